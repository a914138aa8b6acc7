// CRC-32C, 16 bytes to a step: table k holds the effect of a byte that has k more bytes after it.
import { byteAt } from "./bytes";

const POLYNOMIAL: u32 = 0x82f63b78;
const TABLE_BYTES: usize = 256 * 4;
const tables = memory.data(16 * 256 * 4);

export function crc32c(crc: u32, start: usize, length: usize): u32 {
  if (lookUp(0, 1) == 0) fillTables();
  const end = start + length;
  crc = ~crc;
  for (; start + 16 <= end; start += 16) {
    // Only the first word waits for the step before.
    const rest = fold(8, load<u32>(start, 4)) ^ fold(4, load<u32>(start, 8)) ^ fold(0, load<u32>(start, 12));
    crc = fold(12, load<u32>(start) ^ crc) ^ rest;
  }
  for (; start < end; start++) crc = lookUp(0, (crc ^ byteAt(start)) & 0xff) ^ (crc >> 8);
  return ~crc;
}

// @inline
function fold(table: usize, word: u32): u32 {
  const low = lookUp(table + 3, word & 0xff) ^ lookUp(table + 2, (word >> 8) & 0xff);
  return low ^ (lookUp(table + 1, (word >> 16) & 0xff) ^ lookUp(table, word >> 24));
}

// @inline
function lookUp(table: usize, byte: u32): u32 {
  return load<u32>(tables + table * TABLE_BYTES + byte * 4);
}

function fillTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let table: usize = 0; table < 16; table++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
      store<u32>(tables + table * TABLE_BYTES + byte * 4, crc);
    }
  }
}
