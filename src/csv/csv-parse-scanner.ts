import { createRequire } from "node:module";
import type * as CsvParse from "csv-parse/sync";
import { RowState } from "../kernel/abi.js";
import type { Dialect } from "./dialect.js";
import { isLineEnd } from "./dialects.js";
import { IN_THE_LIBRARY, type RowOptionNames, rowTooLong } from "./scan-rules.js";
import { retryBytes, type ScannedRow, type SplitOptions, STEP_BYTES } from "./text-batch.js";

const CR = 0x0d;
const LF = 0x0a;
/** Thrown through csv-parse to end a run of rows. */
const STOP = new Error("The run of rows ends here.");
let csvParse: typeof CsvParse | undefined;

/**
 * Finds rows by way of csv-parse, synchronously. Runs of rows are parsed strictly, since a lenient csv-parse lets an
 * unclosed quote swallow the rows after it. A row that breaks the rules is read leniently, as its first line alone.
 */
export class CsvParseScanner {
  readonly #library = (csvParse ??= createRequire(import.meta.url)("csv-parse/sync") as typeof CsvParse);
  readonly #options: CsvParse.Options;
  /** Undefined if rows end in any line break. */
  readonly #terminator: Buffer | undefined;
  readonly #comment: Buffer | undefined;
  readonly #maxRowBytes: number;
  readonly #optionNames: RowOptionNames;
  /** The input from the start of the next row on. */
  #held = Buffer.alloc(0);
  #rows: ScannedRow[] = [];
  #line: number;
  #isAfterCr = false;
  #retryBytes = 0;

  constructor(dialect: Dialect, { maxRowBytes, firstLine, optionNames }: Omit<SplitOptions, "asBytes">) {
    const { delimiter, quote, escape, terminator, comment, trim } = dialect;
    this.#terminator = terminator === undefined || isLineEnd(terminator) ? undefined : Buffer.from(terminator);
    this.#comment = comment === undefined ? undefined : Buffer.from(comment);
    this.#maxRowBytes = maxRowBytes;
    this.#optionNames = optionNames ?? IN_THE_LIBRARY;
    this.#line = firstLine;
    this.#options = {
      delimiter,
      quote,
      escape: escape ?? quote ?? false,
      record_delimiter: this.#terminator ?? ["\r\n", "\n", "\r"],
      ltrim: trim !== undefined,
      rtrim: trim === "both",
      relax_column_count: true,
    };
  }

  *scan(bytes: Uint8Array, isLast: boolean): Generator<ScannedRow[]> {
    let at = 0;
    do {
      this.#held = Buffer.concat([this.#held, bytes.subarray(at, (at += STEP_BYTES))]);
      const isEnd = isLast && at >= bytes.length;
      if (!isEnd && this.#held.length < this.#retryBytes) continue;
      while (this.#advance(isEnd));
      if (this.#rows.length > 0) yield this.#rows.splice(0);
      if (this.#isLineTooLong(isEnd)) throw rowTooLong(this.#line, this.#maxRowBytes, this.#optionNames);
      this.#retryBytes = retryBytes(this.#held.length);
    } while (at < bytes.length);
  }

  close(): void {}

  /** Takes at least one row, or says that it cannot. */
  #advance(isLast: boolean): boolean {
    const whole = isLast ? this.#held : this.#held.subarray(0, this.#lastRowEnd());
    if (whole.length === 0 || this.#isLineTooLong(isLast)) return false;
    const [line, withEndBytes] = this.#firstLine();
    if (this.#isAtComment()) return this.#take(RowState.Comment, [], line, withEndBytes);

    const rowsBefore = this.#rows.length;
    const fault = this.#parseRun(whole, isLast);
    if (this.#rows.length > rowsBefore) return true;
    const mayYetEnd = fault === "unfinished" && !isLast && whole.length <= this.#maxRowBytes;
    if (mayYetEnd) return false;
    const fields = this.#parseLeniently(line);
    return this.#take(fields ? RowState.Irregular : RowState.Unclosed, fields ?? [], line, withEndBytes);
  }

  /** Takes rows up to the first comment or fault, and says what the next row is like. */
  #parseRun(whole: Buffer, isLast: boolean): "unfinished" | "broken" {
    let start = 0;
    let next: "unfinished" | "broken" = "unfinished";
    const onRecord = (fields: string[], { bytes: end }: { bytes: number }): null => {
      const withEnd = whole.subarray(start, end);
      const row = withEnd.subarray(0, withEnd.length - this.#endBytesOf(withEnd));
      if (row.length > this.#maxRowBytes) next = "broken";
      if (next === "broken" || (row.length === withEnd.length && !isLast)) throw STOP;
      this.#take(row.length === 0 ? RowState.Blank : RowState.Regular, fields, row, withEnd.length);
      start = end;
      if (this.#isAtComment()) throw STOP;
      return null;
    };
    try {
      this.#library.parse(whole, { ...this.#options, on_record: onRecord });
    } catch (error) {
      if (error === STOP) return next;
      if (!(error instanceof this.#library.CsvError)) throw error;
      return error.code === "CSV_QUOTE_NOT_CLOSED" ? "unfinished" : "broken";
    }
    // Only spaces are left, and they were trimmed.
    return "broken";
  }

  #parseLeniently(line: Buffer): string[] | undefined {
    try {
      return this.#library.parse(line, { ...this.#options, relax_quotes: true })[0] ?? [""];
    } catch (error) {
      if (error instanceof this.#library.CsvError) return undefined;
      throw error;
    }
  }

  #take(state: RowState, fields: string[], bytes: Buffer, withEndBytes: number): true {
    this.#rows.push({ state, line: this.#line, fields, bytes });
    for (let at = 0; at < withEndBytes; at++) {
      const byte = this.#held[at];
      if (byte === CR || (byte === LF && !this.#isAfterCr)) this.#line++;
      this.#isAfterCr = byte === CR;
    }
    this.#held = this.#held.subarray(withEndBytes);
    return true;
  }

  #isAtComment(): boolean {
    return this.#comment?.equals(this.#held.subarray(0, this.#comment.length)) ?? false;
  }

  #isLineTooLong(isLast: boolean): boolean {
    const [line, withEndBytes] = this.#firstLine();
    const mayHoldPartOfEnd = !isLast && line.length === withEndBytes;
    return line.length > this.#maxRowBytes + (mayHoldPartOfEnd ? (this.#terminator?.length ?? 0) : 0);
  }

  /** What is held up to the first terminator, quoted or not, and its length with that terminator. */
  #firstLine(): [line: Buffer, withEndBytes: number] {
    const held = this.#held;
    const end = this.#terminator
      ? held.indexOf(this.#terminator)
      : held.findIndex((byte) => byte === CR || byte === LF);
    if (end < 0) return [held, held.length];
    const endBytes = this.#terminator?.length ?? (held[end] === CR && held[end + 1] === LF ? 2 : 1);
    return [held.subarray(0, end), end + endBytes];
  }

  /** The offset after the last terminator held, or 0. A CR at the very end may be half of a CRLF. */
  #lastRowEnd(): number {
    const held = this.#held;
    if (!this.#terminator) return Math.max(held.lastIndexOf(LF), held.subarray(0, -1).lastIndexOf(CR)) + 1;
    const start = held.lastIndexOf(this.#terminator);
    return start < 0 ? 0 : start + this.#terminator.length;
  }

  #endBytesOf(row: Buffer): number {
    const terminator = this.#terminator;
    if (terminator) return terminator.equals(row.subarray(-terminator.length)) ? terminator.length : 0;
    if (row.at(-1) === LF) return row.at(-2) === CR ? 2 : 1;
    return row.at(-1) === CR ? 1 : 0;
  }
}
