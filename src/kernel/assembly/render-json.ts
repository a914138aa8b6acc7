import { CellKind } from "../abi";
import { byteAt, CR, DOUBLE_QUOTE, LF, matches, putByte, putBytes, putHex, repeated, TAB, ZERO } from "./bytes";
import { exceedsDouble } from "./canonical";
import { Cell, cellAt, cellIn, rowAt } from "./table";

const BACKSLASH: u32 = 0x5c;
export const NULL: u32 = 0x6c6c756e;

/** A cell for what comes before each column's value, as `{"id":` or `,"name":`, and one for what ends the row. */
export let joints: usize = 0;
let largeNumbersAsStrings = false;

export function setJsonOutput(jointsAddress: usize, quotesLargeNumbers: bool): void {
  joints = jointsAddress;
  largeNumbersAsStrings = quotesLargeNumbers;
}

export function renderJson(from: u32, to: u32, out: usize): usize {
  for (let row = from; row < to; row++) {
    if (!rowAt(row).dropped) out = putObject(out, row);
  }
  return out;
}

// @inline
export function putObject(out: usize, row: u32): usize {
  let joint = cellIn(joints, 0);
  const rowEnd = cellAt(row + 1, 0);
  for (let cell = cellAt(row, 0); cell != rowEnd; cell = cell.next, joint = joint.next) {
    out = putValue(putBytes(out, joint.start, joint.length), cell);
  }
  return putBytes(out, joint.start, joint.length);
}

// @inline
function putValue(out: usize, cell: Cell): usize {
  const kind = cell.kind;
  const start = cell.start;
  const length = cell.length;
  if (kind == CellKind.Text) return putByte(putEscaped(putByte(out, DOUBLE_QUOTE), start, length, false), DOUBLE_QUOTE);
  if (kind == CellKind.Null) {
    store<u32>(out, NULL);
    return out + 4;
  }
  if (kind >= CellKind.Date || (largeNumbersAsStrings && kind == CellKind.Number && exceedsDouble(start, length))) {
    return putByte(putBytes(putByte(out, DOUBLE_QUOTE), start, length), DOUBLE_QUOTE);
  }
  return putBytes(out, start, length);
}

/** Copies 32 bytes first and looks afterwards, since most text needs no escape. */
// @inline
export function putEscaped(out: usize, start: usize, length: usize, quotesAreDoubled: bool): usize {
  while (true) {
    const low = v128.load(start);
    const high = v128.load(start, 16);
    v128.store(out, low);
    v128.store(out, high, 16);
    const plain = <usize>ctz(specialBits(low) | (specialBits(high) << 16));
    if (plain >= length) return out + length;
    if (plain == 32) {
      start += 32;
      length -= 32;
      out += 32;
    } else {
      const byte = byteAt(start + plain);
      const taken = plain + 1 + usize(quotesAreDoubled && byte == DOUBLE_QUOTE);
      out = putEscape(out + plain, byte);
      start += taken;
      length -= taken;
    }
  }
}

/** Flipping bit 1 turns the quote (0x22) into 0x20, next to the control characters, and the space into 0x22. */
// @inline
function specialBits(bytes: v128): u32 {
  const quoteOrControl = i8x16.le_u(v128.xor(bytes, repeated(2)), repeated(0x20));
  return i8x16.bitmask(v128.or(quoteOrControl, matches(bytes, BACKSLASH)));
}

/** Spells a character as `JSON.stringify` does. */
// @inline
function putEscape(out: usize, byte: u32): usize {
  out = putByte(out, BACKSLASH);
  if (byte > 0x1f) return putByte(out, byte);
  if (byte == LF) return putByte(out, 0x6e);
  if (byte == CR) return putByte(out, 0x72);
  if (byte == TAB) return putByte(out, 0x74);
  if (byte == 0x08) return putByte(out, 0x62);
  if (byte == 0x0c) return putByte(out, 0x66);
  return putHex(putByte(putByte(putByte(out, 0x75), ZERO), ZERO), byte, 0x61);
}
