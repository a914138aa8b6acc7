import { SpecError, type Warning } from "../errors.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Schema } from "../record/schema.js";
import type { BadRow } from "./bad-row.js";
import type { Dialect } from "./dialect.js";
import type { SplitOptions } from "./text-batch.js";

/** What rows are read as: arrays of strings, objects of strings, arrays of bytes, or a schema's typed records. */
export type RowForm = "arrays" | "objects" | "bytes" | Schema<unknown>;

/** The type of the rows of a form. */
export type RowAs<Form extends RowForm> =
  Form extends Schema<infer Row>
    ? Row
    : Form extends "objects"
      ? Record<string, string>
      : Form extends "bytes"
        ? Buffer[]
        : string[];

/** Options of every way to read. */
export interface ParseOptions<Form extends RowForm = "arrays"> {
  /** The default is `"arrays"`. */
  as?: Form;
  /** What differs from CSV. */
  dialect?: Partial<Dialect>;
  /** Of input that is bytes. By default a byte-order mark decides, and without one it is UTF-8. */
  encoding?: string;
  /** Whether the first row is a header. By default it is if names are needed and `columns` does not give them. */
  header?: boolean;
  /** The names of the columns, in place of a header's. */
  columns?: readonly string[];
  /** Reads an empty line as a row of one empty field, instead of passing over it. */
  keepEmptyLines?: boolean;
  /** A longer line ends the read with `row_too_long`. The default is 16 MiB. */
  maxRowBytes?: number;
  /** Takes each bad row, and reading goes on. Without it, the first is thrown as a `BadRowError`. */
  onBadRow?: (row: BadRow) => void;
}

/** Options of `readCsv`. */
export interface ReadOptions<Form extends RowForm = "arrays"> extends ParseOptions<Form> {
  /** Works out, from the start of the input, the encoding and whatever `dialect` leaves open. */
  detect?: boolean;
}

/** Options of `readCsvFile`. */
export interface ReadFileOptions<Form extends RowForm = "arrays"> extends ReadOptions<Form> {
  /** With 2 or more, that many threads find and decode the fields. The rows and their order are the same. */
  threads?: number;
}

/** What detection found. */
export interface Detected {
  encoding: string;
  dialect: Dialect;
  /** Its doubts. */
  warnings: Warning[];
}

/** The kernel's worst case for a row must fit in its 32-bit memory. */
const MOST_ROW_BYTES = 64 << 20;

export function splitOptionsOf({ as, maxRowBytes = DEFAULT_LIMITS.maxRowBytes }: ParseOptions<RowForm>): SplitOptions {
  checkWhole("maxRowBytes", maxRowBytes, MOST_ROW_BYTES);
  return { maxRowBytes, asBytes: as === "bytes", firstLine: 1 };
}

export function checkWhole(name: string, value: number, most: number): void {
  if (Number.isInteger(value) && value >= 1 && value <= most) return;
  throw new SpecError("bad_argument", `${name} must be a whole number from 1 to ${most}, not ${value}.`);
}
