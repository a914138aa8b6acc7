// Turns scanned fields into typed cells. It goes row by row, since a batch is larger than the first-level cache.
import { CellKind, Form } from "../abi";
import { byteAt, matches, putInteger } from "./bytes";
import { hasForm } from "./canonical";
import { quote } from "./dialect";
import { ends, scratch, useSpace } from "./rows";
import { Cell, cellAt, cells, columnCount, rowAt } from "./table";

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

/** How one column is filled. */
@unmanaged
export class Fill {
  field: u32;
  form: Form;
  kind: CellKind;
  maxDigits: u32;
  signed: u32;
  /** Whether an empty or missing field becomes `whenEmpty`. If not, it is left to be settled. */
  takesEmpty: u32;
  whenEmpty: Cell;

  @inline get next(): Fill {
    return changetype<Fill>(changetype<usize>(this) + offsetof<Fill>());
  }
}

/** The bytes that the last fill's cells hold. */
export let filledBytes: usize = 0;

/** Fills each row's cells from its fields. Lists the cells that are left for a field type to settle, and counts them. */
export function fillCells(rowCount: u32, fills: usize, unsettled: usize): u32 {
  const quoteByte = quote;
  const fillsEnd = changetype<Fill>(fills + columnCount * offsetof<Fill>());
  let listEnd = unsettled;
  let total: usize = 0;
  for (let index: u32 = 0; index < rowCount; index++) {
    const row = rowAt(index);
    if (row.dropped) continue;
    const rowEnds = row.ends;
    const fieldCount = row.fieldCount;
    let cell = cellAt(index, 0);
    for (let fill = changetype<Fill>(fills); fill != fillsEnd; fill = fill.next, cell = cell.next) {
      const field = fill.field;
      let start: usize = 0;
      let length: usize = 0;
      if (field < fieldCount) {
        start = load<usize>(rowEnds + field * 4) + 1;
        length = load<usize>(rowEnds + field * 4, 4) - start;
        if (byteAt(start) == quoteByte && length != 0) {
          const copy = scratch;
          length = unquote(copy, start + 1, start + length - 1) - copy;
          start = copy;
          useSpace(ends, copy + length);
        }
      }
      if (length != 0) {
        cell.hold(start, length, fill.kind);
        total += length;
        if (hasForm(start, length, fill.form, fill.maxDigits, fill.signed != 0)) continue;
      } else {
        store<u64>(changetype<usize>(cell), load<u64>(changetype<usize>(fill.whenEmpty)));
        total += cell.length;
        if (fill.takesEmpty) continue;
      }
      store<u32>(listEnd, (changetype<usize>(cell) - cells) / offsetof<Cell>());
      listEnd += 4;
    }
  }
  filledBytes = total;
  return <u32>(listEnd - unsettled) / 4;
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

/** Copies what stood between a field's quotes, keeping one quote of each pair. The closing quote at `end` stops it. */
// @inline
function unquote(out: usize, start: usize, end: usize): usize {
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
    if (start + plain == end) return out + plain;
    start += plain + 2;
    out += plain + 1;
  }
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
