import { isUtf8 } from "node:buffer";
import { RowState } from "../kernel/abi.js";
import { CsvParseScanner } from "./csv-parse-scanner.js";
import type { Dialect } from "./dialect.js";
import { IN_A_JOB } from "./scan-rules.js";
import { StandInScanner } from "./stand-in-scanner.js";
import type { ScannedRow, SplitOptions } from "./text-batch.js";

export interface LongTokenRow {
  /** From 1. */
  line: number;
  fields: string[];
  /** Without its line end. */
  raw: string;
  validUtf8: boolean;
  /** A quote opened and never properly closed. The row is its first line alone, and that line is its one field. */
  unclosed: boolean;
  isComment: boolean;
}

/** Call order: `scan` for each chunk, reading every batch that it gives, and then `close`. */
export interface LongTokenScanner {
  /** Batches of the rows that `bytes` completes, blank lines and comments included. `isLast` means no more will come. */
  scan(bytes: Uint8Array, isLast: boolean): Iterable<ScannedRow[]>;
  close(): void;
}

/** The synchronous way to read a dialect that the kernel does not. */
export function longTokenScanner(dialect: Dialect, options: Omit<SplitOptions, "asBytes">): LongTokenScanner {
  const { quote, closeQuote = quote, escapeUnquoted } = dialect;
  const suitsCsvParse = (quote === null || closeQuote === quote) && !escapeUnquoted;
  return new (suitsCsvParse ? CsvParseScanner : StandInScanner)(dialect, options);
}

/** Batches of the rows of a dialect that the kernel does not read. Empty lines and comments are among them. */
export async function* readLongTokens(
  source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  dialect: Dialect,
  maxRowBytes: number,
  firstLine = 1,
): AsyncGenerator<LongTokenRow[]> {
  const scanner = longTokenScanner(dialect, { maxRowBytes, firstLine, optionNames: IN_A_JOB });
  function* rowsOf(chunk: Uint8Array, isLast: boolean): Generator<LongTokenRow[]> {
    for (const scanned of scanner.scan(chunk, isLast)) yield scanned.map(describe);
  }
  try {
    for await (const chunk of source) yield* rowsOf(chunk, false);
    yield* rowsOf(new Uint8Array(), true);
  } finally {
    scanner.close();
  }
}

function describe({ state, line, fields, bytes }: ScannedRow): LongTokenRow {
  const raw = bytes.toString();
  const unclosed = state === RowState.Unclosed;
  return {
    line,
    fields: unclosed ? [raw] : fields,
    raw,
    validUtf8: isUtf8(bytes),
    unclosed,
    isComment: state === RowState.Comment,
  };
}
