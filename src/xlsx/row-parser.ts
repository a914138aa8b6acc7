import { printable, quoted, RowmillError } from "../errors.js";
import type { DateSystem } from "./date-serial.js";
import { MAX_SHEET_COLUMNS } from "./excel-limits.js";
import type { FormatKind } from "./number-formats.js";
import { numberLiteral, serialText } from "./number-text.js";
import { columnLetters } from "./references.js";
import { isCellText } from "./shared-strings-reader.js";
import type { SheetNotes } from "./sheet-notes.js";
import type { SheetRange } from "./sheet-range.js";
import type { StringPages } from "./string-pages.js";
import { corruptWorkbook, type XmlScanner, type XmlToken } from "./xml-scanner.js";
import { unescapeText } from "./xml-text.js";

/** Text (errors and ISO dates too, and "" for a missing cell), or the JSON of a number or boolean. */
export type SheetCell = string | { literal: string };

export interface SheetRow {
  /** The sheet's own row number. */
  line: number;
  /** From the range's first column to the last cell that has a value. */
  cells: SheetCell[];
}

/** What the cells of a sheet are read with. */
export interface SheetContext {
  sheet: string;
  strings: StringPages;
  formats: FormatKind[];
  dateSystem: DateSystem;
  range: SheetRange;
  limits: { maxRowBytes: number; maxColumns: number };
}

/** A few bytes of XML can stand for a row of thousands of cells, so a window alone does not bound a batch. */
const MAX_BATCH_WEIGHT = 1024 * 1024;
const CELL_WEIGHT = 8;
/** A cell as nearly every writer spells it. */
const PLAIN_CELL =
  /<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="(\w+)")?>(?:<v>([^<]*)<\/v>|<is><t>([^<]*)<\/t><\/is>)<\/c>/y;
const BOOLEANS = new Map(Object.entries({ 0: "false", 1: "true", false: "false", true: "true" }));

/** Turns the tokens of a sheet into rows. A row with no value in the range is left out. */
export class RowParser {
  readonly #context: SheetContext;
  readonly #notes: SheetNotes;
  #line = 0;
  #cells: SheetCell[] = [];
  #rowLength = 0;

  // The cell being read.
  #inCell = false;
  #column = 0;
  #type = "n";
  #style = 0;
  #hasFormula = false;
  #stored: string | undefined;
  #inline: string | undefined;
  /** The text so far of the open `<v>` or `<t>`. */
  #run: string | undefined;

  constructor(context: SheetContext, notes: SheetNotes) {
    this.#context = context;
    this.#notes = notes;
  }

  /** The next rows of the scanner's window; none once it is used up. */
  nextBatch(xml: XmlScanner): SheetRow[] {
    const rows: SheetRow[] = [];
    let weight = 0;
    for (let token = this.#next(xml); token !== "more"; token = this.#next(xml)) {
      if (token === "open") this.#open(xml);
      else if (token === "text") this.#addText(xml);
      else if (this.#inCell) this.#closeInCell(xml.name);
      else if (xml.name === "row" && this.#cells.length > 0) {
        rows.push({ line: this.#line, cells: this.#cells });
        weight += this.#rowLength + this.#cells.length * CELL_WEIGHT;
        this.#cells = [];
        if (weight > MAX_BATCH_WEIGHT) break;
      }
    }
    return rows;
  }

  /** Takes any plain cells that come first. One match in place of five to seven tokens saves a seventh of a job. */
  #next(xml: XmlScanner): XmlToken {
    for (let match; !this.#inCell && (match = xml.takeElement("row", PLAIN_CELL));) {
      const [, letters, style, type, stored, inline] = match;
      this.#beginCell(columnOf(letters!), type, style);
      if (stored !== undefined) this.#stored = xml.textBehind(stored.length, "</v></c>".length);
      else this.#inline = unescapeText(xml.textBehind(inline!.length, "</t></is></c>".length));
      this.#endCell();
    }
    return xml.next();
  }

  #open(xml: XmlScanner): void {
    const { name } = xml;
    if (this.#inCell) {
      if (name === "v" || (name === "t" && isCellText(xml))) this.#run = "";
      else if (name === "f") this.#hasFormula = true;
    } else if (name === "c") this.#openCell(xml);
    else if (name === "row" && xml.parent === "sheetData") this.#openRow(xml.attribute("r"));
    else if (name === "mergeCell") this.#noteMerge(xml.attribute("ref") ?? "");
  }

  #openRow(reference: string | undefined): void {
    const line = reference === undefined ? this.#line + 1 : Number(reference);
    if (!Number.isInteger(line) || line <= this.#line) {
      throw this.#corrupt(`has row ${quoted(reference ?? "")} after row ${this.#line}`);
    }
    this.#line = line;
    this.#column = 0;
    this.#rowLength = 0;
  }

  #openCell(xml: XmlScanner): void {
    if (xml.parent !== "row") return;
    const reference = xml.attribute("r");
    const column = reference === undefined ? this.#column + 1 : columnOf(reference);
    if (column === 0) throw this.#corrupt(`has a cell at ${quoted(reference ?? "")}`);
    this.#beginCell(column, xml.attribute("t"), xml.attribute("s"));
  }

  #beginCell(column: number, type = "n", style = "0"): void {
    this.#column = column;
    this.#type = type;
    this.#style = type === "n" || type === "d" ? Number(style) : 0;
    this.#inCell = true;
    this.#hasFormula = false;
    this.#stored = this.#inline = undefined;
  }

  #addText(xml: XmlScanner): void {
    if (this.#run === undefined) return;
    this.#run += xml.text();
    this.#checkLength(this.#run.length + (this.#inline?.length ?? 0));
  }

  #closeInCell(name: string): void {
    if (this.#run !== undefined) {
      if (name === "v") this.#stored = this.#run;
      else this.#inline = (this.#inline ?? "") + unescapeText(this.#run);
      this.#run = undefined;
    } else if (name === "c") this.#endCell();
  }

  #endCell(): void {
    this.#inCell = false;
    if (!this.#isInRange(this.#line, this.#column)) return;
    const cell = this.#value();
    if (cell !== "") this.#place(cell);
  }

  #isInRange(line: number, column: number): boolean {
    const { range } = this.#context;
    return line >= range.firstRow && line <= range.lastRow && column >= range.firstColumn && column <= range.lastColumn;
  }

  #value(): SheetCell {
    if (this.#inline !== undefined) return this.#inline;
    const stored = this.#stored;
    if (stored === undefined || stored === "") {
      const gaveEmptyText = stored === "" && this.#type === "str";
      if (this.#hasFormula && !gaveEmptyText) this.#notes.add("formula_without_value", this.#where());
      return "";
    }
    switch (this.#type) {
      case "n":
        return this.#numeric(stored);
      case "s":
        return this.#sharedString(stored);
      case "b": {
        const literal = BOOLEANS.get(stored.trim().toLowerCase());
        return literal === undefined ? stored : { literal };
      }
      case "d":
        return this.#context.formats[this.#style] === "date" ? stored.replace(/T00:00:00(\.0+)?Z?$/, "") : stored;
      default:
        return unescapeText(stored);
    }
  }

  #numeric(stored: string): SheetCell {
    const { formats, dateSystem } = this.#context;
    const kind = formats[this.#style] ?? "number";
    const serial = kind === "number" || stored.trim() === "" ? NaN : Number(stored);
    if (!Number.isNaN(serial)) {
      const text = serialText(serial, kind, dateSystem);
      if (Math.floor(serial) === 60 && text?.startsWith("1900-")) this.#notes.add("leap_day_1900", this.#where());
      if (text !== undefined) return text;
      this.#notes.add("date_out_of_range", this.#where());
    }
    const literal = numberLiteral(stored);
    return literal === undefined ? stored : { literal };
  }

  #sharedString(index: string): string {
    const text = this.#context.strings.get(Number(index));
    if (text === undefined) throw this.#corrupt(`refers at ${this.#where()} to a shared string that is not there`);
    return text;
  }

  #place(cell: SheetCell): void {
    const { range, limits } = this.#context;
    const cells = this.#cells;
    const index = this.#column - range.firstColumn;
    if (index >= limits.maxColumns) {
      throw this.#pastLimit("too_many_columns", `${limits.maxColumns} columns. Raise maxColumns, or set a range`);
    }
    if (index < cells.length && cells[index] !== "") throw this.#corrupt(`has two values at ${this.#where()}`);
    while (cells.length < index) cells.push("");
    cells[index] = cell;
    this.#rowLength += typeof cell === "string" ? cell.length : cell.literal.length;
    this.#checkLength(this.#rowLength);
  }

  #noteMerge(reference: string): void {
    if (this.#isInRange(Number(/\d+/.exec(reference)?.[0]), columnOf(reference))) {
      this.#notes.add("merged_cells", printable(reference.slice(0, 24)));
    }
  }

  /** A length in characters is never more than that in bytes, so no row within the limit is refused. */
  #checkLength(length: number): void {
    const { maxRowBytes } = this.#context.limits;
    if (length > maxRowBytes) throw this.#pastLimit("row_too_long", `${maxRowBytes} bytes. Raise maxRowBytes`);
  }

  #where(): string {
    return this.#column > MAX_SHEET_COLUMNS ? `row ${this.#line}` : columnLetters(this.#column) + this.#line;
  }

  #pastLimit(code: string, limit: string): RowmillError {
    return new RowmillError(
      code,
      `Sheet ${quoted(this.#context.sheet)} row ${this.#line} passes the limit of ${limit}.`,
    );
  }

  #corrupt(what: string): RowmillError {
    return corruptWorkbook(`sheet ${quoted(this.#context.sheet)} ${what}`);
  }
}

/** The column of a reference such as `AB12`; 0 if it starts with no letter. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < reference.length; at++) {
    const letter = (reference.charCodeAt(at) | 0x20) - 0x60;
    if (letter < 1 || letter > 26) break;
    column = column * 26 + letter;
  }
  return column;
}
