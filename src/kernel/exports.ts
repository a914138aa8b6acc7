import type { CellKind, Form, ScanStop } from "./abi.js";

type Address = number;

interface Counter {
  readonly value: number;
}

/** What `assembly/index.ts` exports. Each is described where it is defined. */
export interface KernelExports {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  heapBase(): Address;

  setDialect(
    delimiter: number,
    quote: number,
    closeQuote: number,
    escape: number,
    comment: number,
    escapeUnquoted: boolean,
    trimStart: boolean,
    trimEnd: boolean,
  ): void;
  setShape(minFields: number, maxFields: number, maxRowBytes: number, bareIsBlank: boolean): void;
  beginScan(start: Address, line: number, number: number): void;
  setScanOutput(rows: Address, ends: Address, scratch: Address): void;
  scan(enough: Address, end: Address, isLast: boolean, enoughLines: number): ScanStop;
  survey(enough: Address, end: Address, isLast: boolean, enoughLines: number): ScanStop;
  at: Counter;
  line: Counter;
  nextNumber: Counter;
  rowCount: Counter;

  decodeFields(rows: Address, count: number, spans: Address, narrow: Address, wide: Address, asBytes: boolean): Address;
  narrowBytes: Counter;
  wideBytes: Counter;

  setTable(rows: Address, cells: Address, columnCount: number): void;
  dropMisshapen(rowCount: number, minFields: number, width: number, extrasMayBeEmpty: boolean): number;
  countKept(rows: Address, count: number): number;
  signature(start: Address, length: number): number;
  nextSuspect(from: number, to: number, names: Address): number;
  fillCells(rowCount: number, fills: Address, unsettled: Address): number;
  filledBytes: Counter;
  retypeColumn(
    rowCount: number,
    column: number,
    form: Form,
    kind: CellKind,
    maxDigits: number,
    signed: boolean,
    others: Address,
  ): number;
  fillNumbers(rowCount: number, column: number, lines: boolean, base: number, out: Address): void;

  setJsonOutput(joints: Address, largeNumbersAsStrings: boolean): void;
  renderJson(from: number, to: number, out: Address): Address;
  setCsvOutput(tokens: Address, quote: number, escape: number, always: boolean, guardsFormulas: boolean): void;
  renderCsv(from: number, to: number, out: Address): Address;
  guardedCells: Counter;
  directJson(rowCount: number, fills: Address, minFields: number, out: Address): Address;
  directCsv(rowCount: number, fills: Address, minFields: number, out: Address): Address;
  renderSheet(from: number, to: number, out: Address, columns: Address, sheetRow: number, date1904: boolean): Address;
  setRecordOutput(stage: Address, chains: Address, headers: Address): void;
  stageRecords(rowCount: number, offset: number, keyColumn: number, partitions: number, spare: number): number;
  packRun(partition: number, out: Address, maxBytes: number, firstRowNumber: number): Address;
  packedCount: Counter;

  crc32c(crc: number, start: Address, length: number): number;
}
