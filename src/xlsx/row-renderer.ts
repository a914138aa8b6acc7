import { quoted, RowmillError, SpecError } from "../errors.js";
import { type Cell, CellError, type CellValue, Formula, RichText, type Row, type TextRun } from "./cell-values.js";
import { DAY_MS, type DateSystem, dateToSerial } from "./date-serial.js";
import { MAX_CELL_CHARACTERS, MAX_SHEET_COLUMNS, MAX_SIGNIFICANT_DIGITS } from "./excel-limits.js";
import { columnLetters } from "./references.js";
import { argbOf, DEFAULT_FONT } from "./styles.js";
import { escapeText, textElement } from "./xml-text.js";

/** The indexes of one style: as it was given, and with a number format for each kind of date. */
export interface StyleIndexes {
  plain: number;
  date: number;
  timestamp: number;
}

export interface RenderContext {
  /** By name. The key undefined is for a cell with no style. */
  styles: ReadonlyMap<string | undefined, StyleIndexes>;
  columnStyles: readonly (string | undefined)[];
  sharedStrings: ReadonlyMap<string, number>;
  dateSystem: DateSystem;
}

const FIRST_TOO_LONG = 10n ** BigInt(MAX_SIGNIFICANT_DIGITS);

/** Renders rows of JavaScript values as the `<row>` elements of a sheet. */
export class RowRenderer {
  readonly #context: RenderContext;
  readonly #letters: string[] = [];
  /** The cell being rendered. */
  #reference = "";

  constructor(context: RenderContext) {
    this.#context = context;
  }

  render(row: Row, rowNumber: number): string {
    const { cells, heightPoints, hidden, outlineLevel, style } = "cells" in row ? row : { cells: row };
    if (cells.length > MAX_SHEET_COLUMNS) {
      throw new RowmillError(
        "too_many_columns",
        `Row ${rowNumber} has ${cells.length} cells, and a sheet holds ${MAX_SHEET_COLUMNS} columns.`,
      );
    }
    let xml = `<row r="${rowNumber}"`;
    if (style !== undefined) xml += ` s="${this.#style(style).plain}" customFormat="1"`;
    if (heightPoints !== undefined) xml += ` ht="${Number(heightPoints)}" customHeight="1"`;
    if (hidden) xml += ' hidden="1"';
    if (outlineLevel) xml += ` outlineLevel="${Number(outlineLevel)}"`;
    xml += ">";
    for (let index = 0; index < cells.length; index++) {
      this.#reference = (this.#letters[index] ??= columnLetters(index + 1)) + rowNumber;
      xml += this.#cell(cells[index], style ?? this.#context.columnStyles[index]);
    }
    return `${xml}</row>`;
  }

  #cell(cell: Cell, inherited: string | undefined): string {
    const styled = typeof cell === "object" && cell !== null && "style" in cell;
    const value = styled ? cell.value : cell;
    const style = this.#style(styled ? cell.style : inherited);
    if (value instanceof Date) return this.#date(value, style);
    if (value === null || value === undefined) return style.plain === 0 ? "" : this.#element(style.plain, ">");
    return this.#element(style.plain, this.#content(value));
  }

  /** `content` is the type attribute, the end of the opening tag, and what the element holds. */
  #element(styleIndex: number, content: string): string {
    return `<c r="${this.#reference}"${styleIndex === 0 ? "" : ` s="${styleIndex}"`}${content}</c>`;
  }

  #date(date: Date, style: StyleIndexes): string {
    if (Number.isNaN(date.getTime())) throw this.#refusal("invalid_value", "is an invalid Date");
    const wholeDay = date.getTime() % DAY_MS === 0;
    const serial = dateToSerial(date, this.#context.dateSystem);
    if (serial !== undefined) return this.#element(wholeDay ? style.date : style.timestamp, `><v>${serial}</v>`);
    return this.#element(style.plain, this.#text(date.toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, "")));
  }

  #content(value: Exclude<CellValue, Date | null | undefined>): string {
    if (typeof value === "string") return this.#text(value);
    if (typeof value === "bigint") {
      return -FIRST_TOO_LONG < value && value < FIRST_TOO_LONG ? `><v>${value}</v>` : this.#text(String(value));
    }
    if (typeof value === "number" || typeof value === "boolean" || value instanceof CellError) return stored(value, "");
    if (value instanceof Formula) {
      const formula = `<f>${escapeText(value.expression)}</f>`;
      if (typeof value.result === "string") this.#checkLength(value.result.length);
      return value.result === undefined ? `>${formula}` : stored(value.result, formula);
    }
    if (!(value instanceof RichText)) throw this.#refusal("invalid_value", "is not a value that a cell can hold");
    this.#checkLength(value.runs.reduce((sum, { text }) => sum + text.length, 0));
    return ` t="inlineStr"><is>${value.runs.map(runElement).join("")}</is>`;
  }

  #text(text: string): string {
    this.#checkLength(text.length);
    const number = this.#context.sharedStrings.get(text);
    return number === undefined ? ` t="inlineStr"><is>${textElement(text)}</is>` : ` t="s"><v>${number}</v>`;
  }

  #style(name: string | undefined): StyleIndexes {
    const indexes = this.#context.styles.get(name);
    if (indexes) return indexes;
    throw new SpecError("unknown_style", `There is no style ${quoted(String(name))}. Add it to the styles option.`);
  }

  #checkLength(length: number): void {
    if (length <= MAX_CELL_CHARACTERS) return;
    throw this.#refusal("cell_too_long", `has ${length} characters, and a cell holds ${MAX_CELL_CHARACTERS}`);
  }

  #refusal(code: string, what: string): RowmillError {
    return new RowmillError(code, `Cell ${this.#reference} ${what}.`);
  }
}

function stored(value: string | number | boolean | CellError, formula: string): string {
  if (typeof value === "string") return ` t="str">${formula}<v>${escapeText(value)}</v>`;
  if (typeof value === "boolean") return ` t="b">${formula}<v>${Number(value)}</v>`;
  if (typeof value === "number" && Number.isFinite(value)) return `>${formula}<v>${value}</v>`;
  return ` t="e">${formula}<v>${value instanceof CellError ? value.code : "#NUM!"}</v>`;
}

function runElement({ text, font }: TextRun): string {
  if (font === undefined) return `<r>${textElement(text)}</r>`;
  const properties = [
    `<rFont val="${escapeText(font.name ?? DEFAULT_FONT.name)}"/>`,
    font.bold ? "<b/>" : "",
    font.italic ? "<i/>" : "",
    font.strike ? "<strike/>" : "",
    font.color ? `<color rgb="${argbOf(font.color)}"/>` : "",
    `<sz val="${Number(font.sizePoints ?? DEFAULT_FONT.sizePoints)}"/>`,
    font.underline ? "<u/>" : "",
  ];
  return `<r><rPr>${properties.join("")}</rPr>${textElement(text)}</r>`;
}
