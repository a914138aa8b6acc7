import { CellKind } from "../abi";
import { byteAt, CR, DOUBLE_QUOTE, LF, matches, putAscii, putByte, putBytes, putHex, TAB } from "./bytes";
import { exceedsDouble } from "./canonical";
import { Cell, cellAt, cellIn, columnCount, rowAt } from "./table";

const BACKSLASH: u32 = 0x5c;

/** A cell for what comes before each column's value, as `{"id":` or `,"name":`, and one for what ends the row. */
let joints: usize = 0;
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
  let cell = cellAt(row, 0);
  for (let left = columnCount; left > 0; left--) {
    out = putValue(putBytes(out, joint.start, joint.length), cell);
    joint = cellIn(changetype<usize>(joint), 1);
    cell = cellIn(changetype<usize>(cell), 1);
  }
  return putBytes(out, joint.start, joint.length);
}

// @inline
function putValue(out: usize, cell: Cell): usize {
  const kind = cell.kind;
  const start = cell.start;
  const length = cell.length;
  if (kind == CellKind.Text) return putByte(putEscaped(putByte(out, DOUBLE_QUOTE), start, length), DOUBLE_QUOTE);
  if (kind == CellKind.Null) {
    const NULL: u32 = 0x6c6c756e;
    store<u32>(out, NULL);
    return out + 4;
  }
  if (kind >= CellKind.Date || (largeNumbersAsStrings && kind == CellKind.Number && exceedsDouble(start, length))) {
    return putByte(putBytes(putByte(out, DOUBLE_QUOTE), start, length), DOUBLE_QUOTE);
  }
  return putBytes(out, start, length);
}

/** Copies 16 bytes first and looks afterwards, since most text needs no escape. */
// @inline
function putEscaped(out: usize, start: usize, length: usize): usize {
  const end = start + length;
  while (true) {
    const bytes = v128.load(start);
    v128.store(out, bytes);
    const controls = i8x16.le_u(bytes, i8x16.splat(0x1f));
    const special = v128.or(controls, v128.or(matches(bytes, DOUBLE_QUOTE), matches(bytes, BACKSLASH)));
    const bits = i8x16.bitmask(special);
    const plain = <usize>ctz(bits | 0x10000);
    if (start + plain >= end) return out + (end - start);
    if (bits == 0) {
      start += 16;
      out += 16;
    } else {
      out = putEscape(out + plain, byteAt(start + plain));
      start += plain + 1;
    }
  }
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
  return putHex(putAscii(out, "u00"), byte, 0x61);
}
