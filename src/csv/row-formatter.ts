import { isUtf8 } from "node:buffer";
import { quoted, RowmillError } from "../errors.js";
import type { Encoder } from "../record/schema.js";
import { bufferOf } from "../stream/byte-views.js";
import type { Dialect } from "./dialect.js";
import { resolveDialect } from "./dialects.js";
import { cannotWrite, LineWriter, type Quoting } from "./line-writer.js";

/** What can be written with no schema. Null and undefined are empty, a date is ISO 8601, and bytes must be UTF-8. */
export type Cell = string | number | bigint | boolean | Date | Uint8Array | null | undefined;

/** An array or an object of cells. */
export type Cells<Row> = readonly Cell[] | (object & { readonly [Key in keyof Row]: Cell });

/** Options of every way to write. */
export interface FormatOptions {
  /** What differs from CSV. Rows end in LF unless it has a `terminator`. */
  dialect?: Partial<Dialect>;
  /** The default is `"needed"`. */
  quoting?: Quoting;
  /** The header's names, which for objects are also the keys to write. By default, all the keys of the first object. */
  columns?: readonly string[];
  /** Whether names, where there are any, are written as a header. By default they are. */
  header?: boolean;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. */
  guardFormulas?: boolean;
}

/** The option that writes typed rows. */
export interface Encoded<Row> {
  /** A schema, or an encoder of headers and accessors. */
  as: Encoder<Row>;
}

/** Options as the writing functions take them, with or without a schema. */
export type Formatting<Row> = FormatOptions & Partial<Encoded<Row>>;

/** Turns rows into lines, with the header before the first. */
export class RowFormatter<Row> {
  readonly #writer: LineWriter;
  readonly #options: Formatting<Row>;
  readonly #knownOrder: () => readonly string[] | undefined;
  #names: readonly string[] | undefined;
  #writtenNames: readonly string[] | undefined;
  #owesHeader: boolean;
  #rowCount = 0;

  /** If the first object has just the keys of `knownOrder`, they are written in that order. */
  constructor(options: Formatting<Row>, knownOrder: () => readonly string[] | undefined = () => undefined) {
    this.#writer = new LineWriter(resolveDialect(options.dialect), options.quoting, options.guardFormulas);
    this.#options = options;
    this.#knownOrder = knownOrder;
    this.#names = options.columns ?? options.as?.header;
    this.#owesHeader = options.header ?? true;
  }

  get rowCount(): number {
    return this.#rowCount;
  }

  /** Has objects follow a header that is already written. */
  follow(names: readonly string[]): void {
    this.#writtenNames = names;
  }

  /** The row with its terminator, after the header if that is due. */
  row(row: Row): string {
    try {
      const values = this.#valuesOf(row);
      const width = this.#names?.length ?? values.length;
      if (values.length !== width) throw cannotWrite(`It has ${values.length} fields for ${width} columns`);
      const line = this.#writer.line(values) + this.#writer.terminator;
      const text = this.#owesHeader ? this.header() + line : line;
      this.#rowCount++;
      return text;
    } catch (error) {
      if (!(error instanceof RowmillError)) throw error;
      throw new RowmillError(error.code, `Row ${this.#rowCount + 1}: ${error.message}`, { outcome: error.outcome });
    }
  }

  /** The header, if it is due. With no rows, it is all that is written. */
  header(): string {
    const names = this.#owesHeader ? this.#names : undefined;
    this.#owesHeader = false;
    return names ? this.#writer.line(names) + this.#writer.terminator : "";
  }

  #valuesOf(row: Row): (string | null)[] {
    if (this.#options.as) return this.#options.as.encode(row);
    if (Array.isArray(row)) return Array.from(row, textOf);
    if (typeof row !== "object" || row === null) throw cannotWrite("A row must be an array or an object");
    const record = row as Record<string, unknown>;
    const keys = Object.keys(record);
    const names = (this.#names ??= this.#writtenNames ?? this.#ordered(keys));
    if (this.#options.columns === undefined && keys.some((key, index) => key !== names[index])) {
      const extra = keys.find((key) => !names.includes(key));
      if (extra !== undefined)
        throw cannotWrite(`The header lacks ${quoted(extra)}. List the keys to write in columns`);
    }
    return names.map((name) => (Object.hasOwn(record, name) ? textOf(record[name]) : null));
  }

  /** JavaScript moves keys such as "2024" to the front, so an object alone does not know its columns' order. */
  #ordered(keys: readonly string[]): readonly string[] {
    const known = this.#knownOrder();
    const moved = known && Object.keys(Object.fromEntries(known.map((name) => [name, ""])));
    return known && moved?.length === keys.length && moved.every((key, index) => key === keys[index]) ? known : keys;
  }
}

function textOf(value: unknown): string | null {
  if (typeof value === "string") return value;
  if (value === null || value === undefined) return null;
  if (typeof value === "number" || typeof value === "bigint" || typeof value === "boolean") return String(value);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (value instanceof Uint8Array && isUtf8(value)) return bufferOf(value).toString();
  throw cannotWrite(
    "A cell must be text, a number, a boolean, a valid date, UTF-8 bytes or null. Use a schema for others",
  );
}
