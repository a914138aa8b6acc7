// Turns scanned fields into typed cells, a column at a time, so that each loop's branches go one way.
import { CellKind, Form } from "../abi";
import { byteAt, matches, putInteger } from "./bytes";
import { isBoolean, isDate, isDecimal, isInteger, isTimestamp } from "./canonical";
import { quote } from "./dialect";
import { settle } from "./host";
import { ends, scratch, useSpace } from "./rows";
import { Cell, cellAt, columnCount, rowAt } from "./table";

/** Drops the rows with too few or too many fields, and counts all that are dropped. Extra fields may be empty. */
export function dropMisshapen(rowCount: u32, minFields: u32, width: u32, extrasMayBeEmpty: bool): u32 {
  let dropped: u32 = 0;
  for (let index: u32 = 0; index < rowCount; index++) {
    const row = rowAt(index);
    if (row.fieldCount < minFields) row.dropped = 1;
    for (let field = width; field < row.fieldCount && !row.dropped; field++) {
      const start = load<usize>(row.ends + field * 4) + 1;
      const length = load<usize>(row.ends + field * 4, 4) - start;
      if (!extrasMayBeEmpty || !(length == 0 || (length == 2 && byteAt(start) == quote))) row.dropped = 1;
    }
    dropped += row.dropped;
  }
  return dropped;
}

/**
 * Fills a column from one field of each row, and gives the bytes that its cells hold.
 * An empty or missing field becomes the cell `whenEmpty`, or is settled if that is 0.
 */
export function fillColumn(
  rowCount: u32,
  column: u32,
  field: u32,
  form: Form,
  kind: CellKind,
  maxDigits: u32,
  signed: bool,
  whenEmpty: usize,
): usize {
  // Each call is inlined with its form as a constant, which makes one tight loop for each.
  switch (form) {
    case Form.Anything:
      return fill(rowCount, column, field, Form.Anything, kind, 0, false, whenEmpty);
    case Form.Integer:
      return fill(rowCount, column, field, Form.Integer, kind, maxDigits, signed, whenEmpty);
    case Form.Decimal:
      return fill(rowCount, column, field, Form.Decimal, kind, 0, false, whenEmpty);
    default:
      return fill(rowCount, column, field, form, kind, 0, false, whenEmpty);
  }
}

// @inline
function fill(
  rowCount: u32,
  column: u32,
  field: u32,
  form: Form,
  kind: CellKind,
  maxDigits: u32,
  signed: bool,
  whenEmpty: usize,
): usize {
  const quoteByte = quote;
  const stride = columnCount * offsetof<Cell>();
  let total: usize = 0;
  let address = changetype<usize>(cellAt(0, column));
  for (let index: u32 = 0; index < rowCount; index++, address += stride) {
    const row = rowAt(index);
    if (row.dropped) continue;
    const cell = changetype<Cell>(address);
    let start: usize = 0;
    let length: usize = 0;
    if (field < row.fieldCount) {
      start = load<usize>(row.ends + field * 4) + 1;
      length = load<usize>(row.ends + field * 4, 4) - start;
      if (byteAt(start) == quoteByte && length != 0) {
        unquote(cell, start + 1, length - 2);
        start = cell.start;
        length = cell.length;
      }
    }
    if (length == 0 && whenEmpty != 0) {
      store<u64>(address, load<u64>(whenEmpty));
      length = cell.length;
    } else {
      cell.hold(start, length, kind);
      if (length == 0 || !hasForm(start, length, form, maxDigits, signed)) settle(index, column);
    }
    total += length;
  }
  return total;
}

/** Gives a kind to each text cell of a column that has the form. Lists the rows of the other texts, and counts them. */
export function retypeColumn(
  rowCount: u32,
  column: u32,
  form: Form,
  kind: CellKind,
  maxDigits: u32,
  signed: bool,
  others: usize,
): u32 {
  let count: u32 = 0;
  for (let index: u32 = 0; index < rowCount; index++) {
    const cell = cellAt(index, column);
    if (rowAt(index).dropped || cell.kind != CellKind.Text || cell.length == 0) continue;
    if (hasForm(cell.start, cell.length, form, maxDigits, signed)) cell.hold(cell.start, cell.length, kind);
    else store<u32>(others + 4 * count++, index);
  }
  return count;
}

// @inline
function hasForm(start: usize, length: usize, form: Form, maxDigits: u32, signed: bool): bool {
  if (form == Form.Anything) return true;
  if (form == Form.Integer) return isInteger(start, length, maxDigits, signed);
  if (form == Form.Decimal) return isDecimal(start, length);
  if (form == Form.Date) return isDate(start, length);
  if (form == Form.Timestamp) return isTimestamp(start, length);
  return form == Form.Boolean && isBoolean(start, length);
}

/** Copies what stood between a field's quotes to scratch, keeping one quote of each pair. */
// @inline
function unquote(cell: Cell, start: usize, length: usize): void {
  const end = start + length;
  let out = scratch;
  // The closing quote at `end` is what stops the loop.
  while (true) {
    const bytes = v128.load(start);
    v128.store(out, bytes);
    const quotes = i8x16.bitmask(matches(bytes, quote));
    if (quotes == 0) {
      start += 16;
      out += 16;
      continue;
    }
    const plain = <usize>ctz(quotes);
    out += plain;
    if (start + plain == end) break;
    start += plain + 2;
    out++;
  }
  cell.hold(scratch, out - scratch, CellKind.Text);
  useSpace(ends, out);
}

/** Fills a column with each row's line or number, counted from `base`, as digits written at `out`. */
export function fillNumbers(rowCount: u32, column: u32, lines: bool, base: f64, out: usize): void {
  for (let index: u32 = 0; index < rowCount; index++) {
    const row = rowAt(index);
    const end = putInteger(out, <u64>base + (lines ? row.line : row.number));
    cellAt(index, column).hold(out, end - out, CellKind.Number);
    out = end;
  }
}
