import { quoted, RowmillError, SpecError } from "../errors.js";
import { type Codec, loadCodec } from "../text/codec.js";
import { EncodeError } from "../text/encode.js";
import type { BadRow } from "./bad-row.js";
import type { Dialect } from "./dialect.js";
import { resolveDialect } from "./dialects.js";
import { type DocumentRow, documentRows, spellings } from "./document-rows.js";
import { cannotWrite, LineWriter, type Quoting } from "./line-writer.js";
import { type ParseOptions, splitOptionsOf } from "./read-options.js";
import type { SplitOptions } from "./text-batch.js";
import { type Chunk, Utf8Input } from "./utf8-input.js";

/** Options of `CsvDocument`. */
export type DocumentOptions = Pick<ParseOptions, "dialect" | "encoding" | "maxRowBytes">;

/**
 * A whole CSV text that keeps every quote, space, comment and line end. It prints the bytes that it was given, but for
 * the cells that were changed. Rows count from 0 and include any header. A column is an index, or a name in row 0.
 */
export class CsvDocument {
  /** The rows that could not be read. Each keeps its place and its bytes, and has no cells. */
  readonly badRows: readonly BadRow[];
  readonly #dialect: Dialect;
  readonly #splitOptions: SplitOptions;
  readonly #writer: LineWriter;
  readonly #codec: Codec;
  readonly #hasMark: boolean;
  readonly #before: Buffer;
  readonly #rows: DocumentRow[];

  /** Throws `not_lossless` if the input, in an encoding other than UTF-8, has bytes that would print differently. */
  constructor(input: Chunk, options: DocumentOptions = {}) {
    const decoder = new Utf8Input(options.encoding);
    const copy = (bytes: Uint8Array): Buffer => Buffer.from(bytes);
    const text = Buffer.concat([...Array.from(decoder.push(input), copy), ...Array.from(decoder.end(), copy)]);
    this.#dialect = resolveDialect(options.dialect);
    this.#splitOptions = splitOptionsOf(options);
    this.#writer = new LineWriter(this.#dialect);
    this.#codec = decoder.codec ?? loadCodec("utf-8");
    this.#hasMark = decoder.markBytes > 0;
    ({ before: this.#before, rows: this.#rows } = documentRows(text, this.#dialect, this.#splitOptions));
    this.badRows = this.#rows.flatMap(({ fault }) => fault ?? []);
    if (typeof input === "string" ? this.toString() === input : this.toBytes().equals(input)) return;
    const message = `The input has text that would not be written back the same in ${this.#codec.name}. Check the encoding.`;
    throw new RowmillError("not_lossless", message);
  }

  /** Blank lines and comments are not rows. */
  get rowCount(): number {
    return this.#rows.length;
  }

  /** The values of every row. */
  rows(): string[][] {
    return this.#rows.map(({ values }) => [...values]);
  }

  /** The value of a cell. One that is not there is the error `no_such_cell`. */
  get(row: number, column: number | string): string {
    const index = this.#locate(row, column);
    return this.#rows[row]!.values[index]!;
  }

  /** Changes one cell. It keeps its quotes and the spaces around it, and gains quotes if the value needs them. */
  set(row: number, column: number | string, value: string): void {
    const index = this.#locate(row, column);
    const lacking = this.#codec.firstUnencodable(value);
    if (lacking !== undefined) throw new EncodeError(this.#codec.name, lacking);
    const old = this.#rows[row]!;
    if (old.values[index] === value) return;
    this.#commit(new Map([[row, this.#respelled(old, old.values.with(index, value), index)]]));
  }

  /** Quotes every cell, or only those that need it. No value changes. */
  requote(quoting: Quoting): void {
    const changes = new Map<number, DocumentRow>();
    for (const [index, row] of this.#rows.entries()) {
      if (!row.fault) changes.set(index, this.#respelled(row, row.values, undefined, quoting));
    }
    this.#commit(changes);
  }

  /** The document in its own encoding, with its byte-order mark if it had one. */
  toBytes(): Buffer {
    const text = this.#codec.fromUtf8(this.#utf8());
    return Buffer.concat(this.#hasMark ? [this.#codec.mark, text] : [text]);
  }

  /** The document as text. Invalid bytes are U+FFFD here, and are kept only by `toBytes`. */
  toString(): string {
    return (this.#hasMark ? "\ufeff" : "") + this.#utf8().toString();
  }

  #utf8(): Buffer {
    return Buffer.concat([this.#before, bytesOf(this.#rows)]);
  }

  #locate(row: number, column: number | string): number {
    const names = this.#rows[0]?.values ?? [];
    const index = typeof column === "number" ? column : names.indexOf(column);
    const place = `Row ${row}, column ${typeof column === "number" ? column : quoted(column)}`;
    if (this.#rows[row]?.values[index] === undefined) throw new SpecError("no_such_cell", `${place} is not there.`);
    if (typeof column === "number" || names.lastIndexOf(column) === index) return index;
    throw new SpecError("repeated_columns", `${place}: several columns have that name. Give an index.`);
  }

  /** The row with new spellings for one column, or for all. With no `quoting`, a cell that had quotes keeps them. */
  #respelled(row: DocumentRow, values: readonly string[], only: number | undefined, quoting?: Quoting): DocumentRow {
    const { delimiter, quote, trim } = this.#dialect;
    const old = spellings(row, delimiter);
    const respell = (index: number, forcesQuotes: boolean): string => {
      const spelling = old[index]!;
      const lead = trim === undefined ? "" : /^[ \t]*/.exec(spelling)![0];
      const rest = spelling.slice(lead.length);
      const wasQuoted = quote !== null && rest.startsWith(quote) && rest !== row.values[index];
      const wantsQuotes = forcesQuotes || (quoting === undefined ? wasQuoted : quoting === "always");
      const cell = this.#writer.cell(values[index]!, wantsQuotes);
      const mayTrail =
        trim === "both" ? quote !== null || !/[ \t]$/.test(row.values[index]!) : wasQuoted && wantsQuotes;
      return lead + cell + (mayTrail ? rest.slice(rest.search(/(?<![ \t])[ \t]*$/)) : "");
    };
    if (quoting === "always" && quote === null) throw cannotWrite("Fields cannot be quoted in a dialect with no quote");
    const cells = old.map((spelling, index) =>
      only === undefined || index === only ? respell(index, false) : spelling,
    );
    if (!only && this.#writer.isMistakable(cells.join(delimiter))) cells[0] = respell(0, true);
    return { ...row, values, raw: Buffer.from(cells.join(delimiter)) };
  }

  /** Takes changes only if they read back as meant. Beside a stray or unclosed quote, a new quote might not. */
  #commit(changes: ReadonlyMap<number, DocumentRow>): void {
    const indices = this.badRows.length > 0 ? [...this.#rows.keys()] : [...changes.keys()];
    const meant = indices.map((index) => changes.get(index) ?? this.#rows[index]!);
    const { rows: read } = documentRows(bytesOf(meant), this.#dialect, this.#splitOptions);
    const wrong = meant.findIndex(({ values }, at) => JSON.stringify(values) !== JSON.stringify(read[at]?.values));
    if (wrong >= 0)
      throw cannotWrite(`The change would alter how row ${indices[wrong]} is read. Mend its quotes first`);
    for (const [index, row] of changes) this.#rows[index] = row;
  }
}

function bytesOf(rows: readonly DocumentRow[]): Buffer {
  return Buffer.concat(rows.flatMap(({ raw, after }) => [raw, after]));
}
