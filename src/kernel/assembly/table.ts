// A batch of typed cells, row by row. It is what every renderer reads.
import { CELL_KIND_BITS, CellKind } from "../abi";
import { Row } from "./rows";

@unmanaged
export class Cell {
  start: usize;
  lengthAndKind: u32;

  @inline get length(): usize {
    return this.lengthAndKind >> CELL_KIND_BITS;
  }

  @inline get kind(): CellKind {
    return this.lengthAndKind & ((1 << CELL_KIND_BITS) - 1);
  }

  @inline get next(): Cell {
    return changetype<Cell>(changetype<usize>(this) + offsetof<Cell>());
  }

  @inline hold(start: usize, length: usize, kind: CellKind): void {
    this.start = start;
    this.lengthAndKind = ((<u32>length) << CELL_KIND_BITS) | kind;
  }
}

let tableRows: usize = 0;
export let cells: usize = 0;
export let columnCount: u32 = 0;

export function setTable(rowsAddress: usize, cellsAddress: usize, columns: u32): void {
  tableRows = rowsAddress;
  cells = cellsAddress;
  columnCount = columns;
}

// @inline
export function rowAt(index: u32): Row {
  return changetype<Row>(tableRows + index * offsetof<Row>());
}

// @inline
export function cellAt(row: u32, column: u32): Cell {
  return cellIn(cells, row * columnCount + column);
}

// @inline
export function cellIn(list: usize, index: u32): Cell {
  return changetype<Cell>(list + index * offsetof<Cell>());
}

export function countKept(rows: usize, count: u32): u32 {
  let kept = count;
  for (; count > 0; count--, rows += offsetof<Row>()) kept -= changetype<Row>(rows).dropped;
  return kept;
}
