// Finds the few scanned rows that may repeat the header, without decoding any. Most are ruled out by one field.
import { SIGNATURES } from "../abi";
import { byteAt, SPACE } from "./bytes";
import { quote } from "./dialect";
import { rowAt } from "./table";

const MARK_START: u32 = 0xef;

/** Stands for a text's first byte, last byte and length. Setting bit 5 makes ASCII letters lower case. */
// @inline
export function signature(start: usize, length: usize): u32 {
  return ((byteAt(start) | 0x20) * 1021 + (byteAt(start + length - 1) | 0x20) * 31 + <u32>length) % SIGNATURES;
}

/** The first row from `from` on whose fields are each empty or have a signature that is set in `names`; else `to`. */
export function nextSuspect(from: u32, to: u32, names: usize): u32 {
  for (; from < to; from++) {
    const row = rowAt(from);
    if (row.fieldCount == 0 || isPlainlyNoName(load<usize>(row.ends) + 1, load<usize>(row.ends, 4), names)) continue;
    const lastEnd = row.ends + row.fieldCount * 4;
    let ends = row.ends;
    while (ends < lastEnd && mayBeName(load<usize>(ends) + 1, load<usize>(ends, 4), ends == row.ends, names)) ends += 4;
    if (ends == lastEnd) break;
  }
  return from;
}

/** The test that rules out nearly every row, with no loop. */
// @inline
function isPlainlyNoName(start: usize, end: usize, names: usize): bool {
  const first = byteAt(start);
  if (start == end || first == SPACE || first == quote || first == MARK_START || byteAt(end - 1) == SPACE) return false;
  return byteAt(names + signature(start, end - start)) == 0;
}

// @inline
function mayBeName(start: usize, end: usize, isFirst: bool, names: usize): bool {
  const quotes = usize(start < end) & usize(byteAt(start) == quote);
  start += quotes;
  end -= quotes;
  while (byteAt(start) == SPACE && start < end) start++;
  while (byteAt(end - 1) == SPACE && start < end) end--;
  return start == end || byteAt(names + signature(start, end - start)) != 0 || (isFirst && byteAt(start) == MARK_START);
}
