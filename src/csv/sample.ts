import { RowWord } from "../kernel/abi.js";
import { Kernel } from "../kernel/kernel.js";
import { Scanner } from "../kernel/scanner.js";
import type { Dialect } from "./dialect.js";
import { scanRules } from "./scan-rules.js";

const STATES = ["regular", "irregular", "unclosed", "blank", "comment"] as const;

/** Far more than any table has, and few enough to hold as strings. */
const MAX_FIELDS = 100_000;

export interface SampleRow {
  /** None for an unclosed row or a comment. */
  fields: string[];
  /** From 1. */
  line: number;
  /** Where the row lies in the sample, without its line end. */
  startBytes: number;
  endBytes: number;
  /** `irregular` had a stray quote, read as text. `unclosed` is one line. `blank` is only spaces and delimiters. */
  state: (typeof STATES)[number];
}

export interface SampleOptions {
  /** Unless the text is complete, a last unended row is left out. */
  complete: boolean;
  maxRows?: number;
  /** Gives only so many of the rows, evenly spread. */
  spreadRows?: number | undefined;
}

/** The whole rows at the start of a text, for detection to weigh. */
export function parseSample(
  bytes: Uint8Array,
  dialect: Dialect,
  { complete, maxRows = Infinity, spreadRows }: SampleOptions,
): SampleRow[] {
  const kernel = Kernel.acquire();
  const open = (): Scanner => {
    const scanner = new Scanner(kernel, scanRules(dialect, { maxRowBytes: bytes.length }));
    scanner.append(bytes);
    return scanner;
  };
  let step = 1;
  if (spreadRows !== undefined) {
    const counter = open();
    counter.survey(complete, Infinity);
    step = Math.ceil(Math.min(counter.rows, maxRows) / spreadRows) || 1;
  }

  const scanner = open();
  const { batch } = scanner;
  const rows: SampleRow[] = [];
  for (let passed = 0; passed < maxRows && scanner.scan(complete, Math.min(maxRows - passed, 1024));) {
    for (let row = 0; row < batch.rowCount; row++, passed++) {
      if (batch.word(row, RowWord.Number) % step !== 0) continue;
      const fields = batch.fields(row, MAX_FIELDS);
      const startBytes = batch.word(row, RowWord.Start) - scanner.address;
      const endBytes = batch.word(row, RowWord.End) - scanner.address;
      const line = batch.word(row, RowWord.Line) + 1;
      rows.push({ fields, line, startBytes, endBytes, state: STATES[batch.state(row)] });
    }
  }
  kernel.release();
  return rows;
}
