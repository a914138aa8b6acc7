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

/** The whole rows at the start of a text, for detection to weigh. Unless `complete`, a last unended row is left out. */
export function parseSample(
  bytes: Uint8Array,
  dialect: Dialect,
  { complete, maxRows = Infinity }: { complete: boolean; maxRows?: number },
): SampleRow[] {
  const kernel = Kernel.acquire();
  const scanner = new Scanner(kernel, scanRules(dialect, { maxRowBytes: bytes.length }));
  const { batch } = scanner;
  const rows: SampleRow[] = [];
  scanner.append(bytes);
  while (rows.length < maxRows && scanner.scan(complete, Math.min(maxRows - rows.length, 1024))) {
    for (let row = 0; row < batch.rowCount; row++) {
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
