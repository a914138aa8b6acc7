// A decoder writes a character with one 32-bit store: its UTF-8 bytes packed little-endian, the first byte lowest.
//
// é    c3 a9      0x0000a9c3
// €    e2 82 ac   0x00ac82e2
import type { OnInvalid } from "./codec.js";

/** A store may run this far past the character that it writes. */
export const SPARE_BYTES = 3;

export const PACKED_INVALID: Record<OnInvalid, number> = { mark: 0xff, replace: 0xbdbfef };

export function packUtf8(point: number): number {
  if (point < 0x80) return point;
  const last = 0x80 | (point & 0x3f);
  if (point < 0x800) return 0xc0 | (point >> 6) | (last << 8);
  const secondLast = 0x80 | ((point >> 6) & 0x3f);
  if (point < 0x10000) return 0xe0 | (point >> 12) | (secondLast << 8) | (last << 16);
  return 0xf0 | (point >> 18) | ((0x80 | ((point >> 12) & 0x3f)) << 8) | (secondLast << 16) | (last << 24);
}

/** Writes a packed character and returns the offset after it. */
export function putPacked(output: DataView, offset: number, packed: number): number {
  output.setInt32(offset, packed, true);
  return offset + 4 - (Math.clz32(packed | 1) >> 3);
}
