import { isUtf8 } from "node:buffer";
import { bufferOf, viewOf } from "../stream/byte-views.js";
import type { Codec, OnInvalid } from "./codec.js";
import { PACKED_INVALID, packUtf8, putPacked, SPARE_BYTES } from "./packed-utf8.js";

const isSurrogate = (unit: number): boolean => unit >= 0xd800 && unit <= 0xdfff;
const isHighSurrogate = (unit: number): boolean => (unit & 0xfc00) === 0xd800;
const isLowSurrogate = (unit: number): boolean => (unit & 0xfc00) === 0xdc00;
const firstLoneSurrogate = (text: string): string | undefined => /\p{Surrogate}/u.exec(text)?.[0];

export const utf8Codec: Codec = {
  name: "utf-8",
  mark: Uint8Array.of(0xef, 0xbb, 0xbf),
  wholeLength(bytes) {
    for (let present = 1; present <= Math.min(3, bytes.length); present++) {
      const byte = bytes[bytes.length - present]!;
      if (byte < 0x80) break;
      if (byte < 0xc0) continue;
      const needed = byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
      return present < needed ? bytes.length - present : bytes.length;
    }
    return bytes.length;
  },
  toUtf8: (bytes, onInvalid) =>
    onInvalid === "mark" || isUtf8(bytes) ? bytes : Buffer.from(bufferOf(bytes).toString()),
  fromUtf8: (bytes) => bytes,
  firstUnencodable: firstLoneSurrogate,
};

export function utf16Codec(littleEndian: boolean): Codec {
  return {
    name: littleEndian ? "utf-16le" : "utf-16be",
    mark: littleEndian ? Uint8Array.of(0xff, 0xfe) : Uint8Array.of(0xfe, 0xff),
    wholeLength(bytes) {
      const end = bytes.length - (bytes.length % 2);
      return end > 0 && isHighSurrogate(viewOf(bytes).getUint16(end - 2, littleEndian)) ? end - 2 : end;
    },
    toUtf8: (bytes, onInvalid) => utf16ToUtf8(bytes, littleEndian, onInvalid),
    fromUtf8(bytes) {
      const units = Buffer.from(bufferOf(bytes).toString(), "utf16le");
      return littleEndian ? units : units.swap16();
    },
    firstUnencodable: firstLoneSurrogate,
  };
}

function utf16ToUtf8(bytes: Uint8Array, littleEndian: boolean, onInvalid: OnInvalid): Uint8Array {
  const invalid = PACKED_INVALID[onInvalid];
  const result = Buffer.allocUnsafe(Math.ceil(bytes.length / 2) * 3 + SPARE_BYTES);
  const input = viewOf(bytes);
  const output = viewOf(result);
  const end = bytes.length - (bytes.length % 2);
  // Read little-endian, two ASCII units are 0x00BB00AA; from big-endian input they are 0xBB00AA00.
  const notAscii = littleEndian ? 0xff80ff80 | 0 : 0x80ff80ff | 0;
  const shift = littleEndian ? 0 : 8;
  let written = 0;
  for (let at = 0; at < end;) {
    for (; at + 8 <= end; at += 8, written += 4) {
      const first = input.getInt32(at, true);
      const second = input.getInt32(at + 4, true);
      if ((first | second) & notAscii) break;
      const low = first >> shift;
      const high = second >> shift;
      output.setInt32(written, ((low | (low >> 8)) & 0xffff) | ((high | (high >> 8)) << 16), true);
    }
    for (const stop = Math.min(end, at + 8); at < stop; at += 2) {
      let point = input.getUint16(at, littleEndian);
      if (isHighSurrogate(point) && at + 4 <= end && isLowSurrogate(input.getUint16(at + 2, littleEndian))) {
        at += 2;
        point = 0x10000 + ((point & 0x3ff) << 10) + (input.getUint16(at, littleEndian) & 0x3ff);
      }
      written = putPacked(output, written, isSurrogate(point) ? invalid : packUtf8(point));
    }
  }
  if (end < bytes.length) written = putPacked(output, written, invalid);
  return result.subarray(0, written);
}

export function utf32Codec(littleEndian: boolean): Codec {
  const wholeLength = (bytes: Uint8Array): number => bytes.length - (bytes.length % 4);
  return {
    name: littleEndian ? "utf-32le" : "utf-32be",
    mark: littleEndian ? Uint8Array.of(0xff, 0xfe, 0, 0) : Uint8Array.of(0, 0, 0xfe, 0xff),
    wholeLength,
    toUtf8(bytes, onInvalid) {
      const invalid = PACKED_INVALID[onInvalid];
      const result = Buffer.allocUnsafe(bytes.length + 3 + SPARE_BYTES);
      const input = viewOf(bytes);
      const output = viewOf(result);
      const end = wholeLength(bytes);
      let written = 0;
      for (let at = 0; at < end; at += 4) {
        const point = input.getUint32(at, littleEndian);
        written = putPacked(output, written, point > 0x10ffff || isSurrogate(point) ? invalid : packUtf8(point));
      }
      if (end < bytes.length) written = putPacked(output, written, invalid);
      return result.subarray(0, written);
    },
    fromUtf8(bytes) {
      const text = bufferOf(bytes).toString();
      const result = Buffer.allocUnsafe(text.length * 4);
      const output = viewOf(result);
      let written = 0;
      for (const character of text) {
        output.setUint32(written, character.codePointAt(0)!, littleEndian);
        written += 4;
      }
      return result.subarray(0, written);
    },
    firstUnencodable: firstLoneSurrogate,
  };
}
