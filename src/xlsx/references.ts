import { quoted, SpecError } from "../errors.js";
import { MAX_SHEET_COLUMNS, MAX_SHEET_ROWS } from "./excel-limits.js";

/** A cell, with its row and column counted from 1. An absolute part is written with `$`. */
export interface CellReference {
  row: number;
  column: number;
  absoluteRow?: boolean;
  absoluteColumn?: boolean;
  /** The sheet, when it is another one. */
  sheet?: string;
}

/** A rectangle of cells, corners included. */
export interface RangeReference {
  from: Omit<CellReference, "sheet">;
  to: Omit<CellReference, "sheet">;
  /** The sheet, when it is another one. */
  sheet?: string;
}

/** The letters of a column: 1 is `A`, 27 is `AA`. */
export function columnLetters(column: number): string {
  checkBounds("column", column, MAX_SHEET_COLUMNS);
  let letters = "";
  for (let rest = column; rest > 0; rest = Math.floor((rest - 1) / 26)) {
    letters = String.fromCharCode(65 + ((rest - 1) % 26)) + letters;
  }
  return letters;
}

/** The number of a column, from its letters in either case. */
export function columnNumber(letters: string): number {
  if (!/^[A-Za-z]{1,3}$/.test(letters)) throw badReference(letters, "a column, such as AB");
  const column = [...letters.toUpperCase()].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
  return checkBounds("column", column, MAX_SHEET_COLUMNS);
}

/** A cell as text: `D2`, `$A5` or `'My Sheet'!B1`. */
export function formatCell(cell: CellReference): string {
  const column = (cell.absoluteColumn ? "$" : "") + columnLetters(cell.column);
  const row = (cell.absoluteRow ? "$" : "") + checkBounds("row", cell.row, MAX_SHEET_ROWS);
  return sheetPrefix(cell.sheet) + column + row;
}

/** Reads what `formatCell` writes. */
export function parseCell(text: string): CellReference {
  const { local, ...sheet } = splitSheet(text);
  return { ...parseLocalCell(local, text), ...sheet };
}

/** A range as text: `A1:C9` or `Totals!$A$1:$B$2`. A range of one cell is written as that cell. */
export function formatRange(range: RangeReference): string {
  const [from, to] = [formatCell(range.from), formatCell(range.to)];
  return sheetPrefix(range.sheet) + (from === to ? from : `${from}:${to}`);
}

/** Reads what `formatRange` writes. */
export function parseRange(text: string): RangeReference {
  const { local, ...sheet } = splitSheet(text);
  const [from = "", to = from, ...more] = local.split(":");
  if (more.length > 0) throw badReference(text, "a range, such as A1:C9");
  return { from: parseLocalCell(from, text), to: parseLocalCell(to, text), ...sheet };
}

/** A list of ranges as a workbook holds it, with spaces between: `A1:B2 D4`. */
export function formatRanges(ranges: readonly RangeReference[]): string {
  return ranges.map(formatRange).join(" ");
}

/** Reads a list of ranges with spaces or commas between them. */
export function parseRanges(text: string): RangeReference[] {
  return (text.match(/(?:'[^']*'|[^\s,])+/g) ?? []).map(parseRange);
}

/** A sheet's name as a reference spells it: in apostrophes, unless it is a plain word that resembles no cell. */
export function quoteSheetName(name: string): string {
  const plain = /^[A-Za-z_]\w*$/.test(name) && !/^([A-Z]{1,3}\d+|(R\d*)?(C\d*)?|[RC]\d.*|TRUE|FALSE)$/i.test(name);
  return plain ? name : `'${name.replaceAll("'", "''")}'`;
}

/** Splits `'My Sheet'!A1` into the sheet's name and the rest. */
export function splitSheet(text: string): { sheet?: string; local: string } {
  const [prefix, inQuotes, plain] = /^(?:'((?:[^']|'')+)'|([^'!]+))!/.exec(text) ?? [];
  if (prefix === undefined) return { local: text };
  return { sheet: inQuotes?.replaceAll("''", "'") ?? plain, local: text.slice(prefix.length) };
}

function sheetPrefix(sheet: string | undefined): string {
  return sheet === undefined ? "" : `${quoteSheetName(sheet)}!`;
}

function parseLocalCell(local: string, whole: string): CellReference {
  const [, columnMark, letters, rowMark, digits] = /^(\$?)([A-Za-z]{1,3})(\$?)(\d+)$/.exec(local) ?? [];
  if (letters === undefined) throw badReference(whole, "a reference, such as B2 or A1:C9");
  return {
    row: checkBounds("row", Number(digits), MAX_SHEET_ROWS),
    column: columnNumber(letters),
    ...(rowMark ? { absoluteRow: true } : {}),
    ...(columnMark ? { absoluteColumn: true } : {}),
  };
}

function checkBounds(what: string, value: number, max: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= max) return value;
  throw new SpecError("invalid_reference", `A sheet has no ${what} ${value}. They run from 1 to ${max}.`);
}

function badReference(text: string, expected: string): SpecError {
  return new SpecError("invalid_reference", `${quoted(text)} is not ${expected}.`);
}
