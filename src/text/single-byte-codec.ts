import { isAscii } from "node:buffer";
import { bufferOf, viewOf } from "../stream/byte-views.js";
import type { Codec, OnInvalid } from "./codec.js";
import { PACKED_INVALID, packUtf8, putPacked, SPARE_BYTES } from "./packed-utf8.js";

const UNASSIGNED = 0xfffd;
const QUESTION_MARK = 0x3f;

/** A code page that extends ASCII. `upperHalf` holds the characters of bytes 128 to 255, U+FFFD where there is none. */
export function singleByteCodec(name: string, upperHalf: string): Codec {
  const points = Array.from({ length: 256 }, (_, byte) => (byte < 128 ? byte : upperHalf.charCodeAt(byte - 128)));
  const tableFor = (onInvalid: OnInvalid): Int32Array =>
    Int32Array.from(points, (point) => (point === UNASSIGNED ? PACKED_INVALID[onInvalid] : packUtf8(point)));
  const tables = { mark: tableFor("mark"), replace: tableFor("replace") };
  const byteByPoint = new Map(points.map((point, byte) => [point, byte]));
  byteByPoint.delete(UNASSIGNED);
  const unencodable = new RegExp(`[^\\0-\\x7f${upperHalf.replaceAll("\ufffd", "")}]`, "u");

  return {
    name,
    mark: new Uint8Array(0),
    wholeLength: (bytes) => bytes.length,
    toUtf8: (bytes, onInvalid) => (isAscii(bytes) ? bytes : expand(bytes, tables[onInvalid])),
    fromUtf8(bytes) {
      if (isAscii(bytes)) return bytes;
      const text = bufferOf(bytes).toString();
      const result = Buffer.allocUnsafe(text.length);
      let written = 0;
      for (let at = 0; at < text.length; at++) {
        const point = text.codePointAt(at)!;
        if (point > 0xffff) at++;
        result[written++] = point < 128 ? point : (byteByPoint.get(point) ?? QUESTION_MARK);
      }
      return result.subarray(0, written);
    },
    firstUnencodable: (text) => unencodable.exec(text)?.[0],
  };
}

function expand(bytes: Uint8Array, packedByByte: Int32Array): Uint8Array {
  const end = bytes.length;
  const result = Buffer.allocUnsafe(end * 3 + SPARE_BYTES);
  const input = viewOf(bytes);
  const output = viewOf(result);
  let written = 0;
  for (let at = 0; at < end;) {
    for (; at + 8 <= end; at += 8, written += 8) {
      const first = input.getInt32(at, true);
      const second = input.getInt32(at + 4, true);
      if ((first | second) & 0x80808080) break;
      output.setInt32(written, first, true);
      output.setInt32(written + 4, second, true);
    }
    for (const stop = Math.min(end, at + 8); at < stop; at++) {
      written = putPacked(output, written, packedByByte[input.getUint8(at)]!);
    }
  }
  return result.subarray(0, written);
}
