// What a scan produces, and how far it has got. The vector and scalar scanners both add to it.
import { RowState } from "../abi";
import { byteAt, SPACE, TAB } from "./bytes";
import { bareIsBlank, delimiter } from "./dialect";

@unmanaged
export class Row {
  /**
   * The address of `fieldCount + 1` addresses: of the byte before the first field, then of the byte after each.
   * A field that starts with the quote also ends with it, and has every quote between doubled.
   */
  ends: usize;
  fieldCount: u32;
  /** The row as the input has it, without its line end. */
  start: usize;
  end: usize;
  /** These two count from 0 at `beginScan`. */
  line: u32;
  number: u32;
  state: RowState;
  /** Set once the row is known not to be written. */
  dropped: u32;
}

/** The start of the next row, with its line and row number. */
export let at: usize = 0;
export let line: u32 = 0;
export let nextNumber: u32 = 0;

export let rowCount: u32 = 0;
let rows: usize = 0;
/** The next free place for field ends, and for rewritten rows. */
export let ends: usize = 0;
export let scratch: usize = 0;

export function beginScan(start: usize, firstLine: u32, firstNumber: u32): void {
  at = start;
  line = firstLine;
  nextNumber = firstNumber;
  rowCount = 0;
}

export function setScanOutput(rowsAddress: usize, endsAddress: usize, scratchAddress: usize): void {
  rows = rowsAddress;
  useSpace(endsAddress, scratchAddress);
}

// @inline
export function useSpace(nextEnds: usize, nextScratch: usize): void {
  ends = nextEnds;
  scratch = nextScratch;
}

// @inline
export function storeRow(rowEnds: usize, fieldCount: u32, end: usize, state: RowState): void {
  const row = changetype<Row>(rows + rowCount * offsetof<Row>());
  row.ends = rowEnds;
  row.fieldCount = fieldCount;
  row.start = at;
  row.end = end;
  row.line = line;
  row.number = nextNumber;
  row.state = state;
  row.dropped = u32(state >= RowState.Unclosed);
}

// @inline
export function passRow(next: usize, nextLine: u32, state: RowState): void {
  at = next;
  line = nextLine;
  nextNumber += u32(state < RowState.Blank);
  rowCount++;
}

// @inline
export function isBlank(start: usize, end: usize): bool {
  if (!bareIsBlank) return start == end;
  for (; start < end; start++) {
    const byte = byteAt(start);
    if (byte != delimiter && byte != SPACE && byte != TAB) return false;
  }
  return true;
}
