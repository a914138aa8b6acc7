import { isAscii } from "node:buffer";
import { bufferOf, viewOf } from "../stream/byte-views.js";
import type { Codec, OnInvalid } from "./codec.js";
import { PACKED_INVALID, packUtf8, putPacked, SPARE_BYTES } from "./packed-utf8.js";

/** How the characters of an East Asian encoding lie in its bytes. */
export interface MultiByteLayout {
  /** The length that the non-ASCII byte at `at` promises. It may reach past the end. */
  promisedLength(bytes: Uint8Array, at: number): number;
  /** A superset that files with this label often hold. */
  decodeAs?: string;
}

interface Tables {
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

const within = (byte: number | undefined, low: number, high: number): boolean =>
  byte !== undefined && byte >= low && byte <= high;

const PAIRS: MultiByteLayout = { promisedLength: (bytes, at) => (within(bytes[at], 0x81, 0xfe) ? 2 : 1) };
const GB18030: MultiByteLayout = {
  decodeAs: "gb18030",
  promisedLength: (bytes, at) => (!within(bytes[at], 0x81, 0xfe) ? 1 : within(bytes[at + 1], 0x30, 0x39) ? 4 : 2),
};

export const MULTI_BYTE_LAYOUTS: Record<string, MultiByteLayout> = {
  shift_jis: {
    promisedLength: (bytes, at) => (within(bytes[at], 0x81, 0x9f) || within(bytes[at], 0xe0, 0xfc) ? 2 : 1),
  },
  "euc-jp": {
    promisedLength: (bytes, at) =>
      bytes[at] === 0x8f ? 3 : bytes[at] === 0x8e || within(bytes[at], 0xa1, 0xfe) ? 2 : 1,
  },
  gbk: GB18030,
  gb18030: GB18030,
  big5: PAIRS,
  "euc-kr": PAIRS,
};

/** No byte below this is ever part of a longer character. */
const LOWEST_TRAIL_BYTE = 0x30;
/** In the cache of short sequences: not looked up yet, or not a single valid character. */
const UNKNOWN = 0;
const IRREGULAR = -1;

export function multiByteCodec(name: string, layout: MultiByteLayout, tables: Tables): Codec {
  const packedBySequence = new Int32Array(0x10000);
  const irregularTexts = new Map<number, string | undefined>();

  function lookUp(bytes: Uint8Array, at: number, length: number): string | undefined {
    if (at + length > bytes.length) return undefined;
    const sequence = bufferOf(bytes).subarray(at, at + length);
    const key = sequence.readUIntBE(0, length);
    if (irregularTexts.has(key)) return irregularTexts.get(key);
    const decoded = tables.decode(sequence);
    const isValid = !decoded.includes("\ufffd") || tables.encode(decoded).equals(sequence);
    const text = isValid ? decoded : undefined;
    if (length <= 2) {
      packedBySequence[key] = text?.length === 1 ? packUtf8(text.charCodeAt(0)) : IRREGULAR;
      if (packedBySequence[key] === IRREGULAR) irregularTexts.set(key, text);
    }
    return text;
  }

  /** An invalid sequence stops short of ASCII, so it never swallows a delimiter or a line end. */
  function invalidLength(bytes: Uint8Array, at: number, promised: number): number {
    let length = 1;
    while (length < promised && within(bytes[at + length], 0x80, 0xff)) length++;
    return length;
  }

  function wholeLength(bytes: Uint8Array): number {
    let at = bytes.findLastIndex((byte) => byte < LOWEST_TRAIL_BYTE) + 1;
    while (at < bytes.length) {
      const promised = bytes[at]! < 0x80 ? 1 : layout.promisedLength(bytes, at);
      if (at + promised > bytes.length) break;
      at += promised === 1 || lookUp(bytes, at, promised) !== undefined ? promised : invalidLength(bytes, at, promised);
    }
    return at;
  }

  function toUtf8(bytes: Uint8Array, onInvalid: OnInvalid): Uint8Array {
    if (isAscii(bytes)) return bytes;
    const result = Buffer.allocUnsafe(bytes.length * 3 + SPARE_BYTES);
    const output = viewOf(result);
    let written = 0;
    for (let at = 0; at < bytes.length;) {
      const lead = bytes[at]!;
      if (lead < 0x80) {
        result[written++] = lead;
        at++;
        continue;
      }
      const length = layout.promisedLength(bytes, at);
      const isCached = length <= 2 && at + length <= bytes.length;
      const packed = isCached ? packedBySequence[length === 1 ? lead : (lead << 8) | bytes[at + 1]!]! : UNKNOWN;
      if (packed !== UNKNOWN && packed !== IRREGULAR) {
        written = putPacked(output, written, packed);
        at += length;
        continue;
      }
      const text = lookUp(bytes, at, length);
      if (text === undefined) written = putPacked(output, written, PACKED_INVALID[onInvalid]);
      else written += result.write(text, written);
      at += text === undefined ? invalidLength(bytes, at, length) : length;
    }
    return result.subarray(0, written);
  }

  const survives = (text: string): boolean => tables.decode(tables.encode(text)) === text;

  return {
    name,
    mark: new Uint8Array(0),
    wholeLength,
    toUtf8,
    fromUtf8: (bytes) => (isAscii(bytes) ? bytes : tables.encode(bufferOf(bytes).toString())),
    firstUnencodable: (text) => (survives(text) ? undefined : [...text].find((character) => !survives(character))),
  };
}
