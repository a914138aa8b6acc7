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
  /** How many of its fields open with the quote. */
  quotedFields: number;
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
  const rules = scanRules(dialect, { maxRowBytes: bytes.length });
  const scanner = new Scanner(kernel, rules);
  const { batch } = scanner;
  const rows: SampleRow[] = [];
  scanner.append(bytes);
  while (rows.length < maxRows && scanner.scan(complete, Math.min(maxRows - rows.length, 1024))) {
    for (let row = 0; row < batch.rowCount; row++) {
      const fields = batch.fields(row, MAX_FIELDS);
      const startBytes = batch.word(row, RowWord.Start) - scanner.address;
      const endBytes = batch.word(row, RowWord.End) - scanner.address;
      const quotedFields = countQuoted(bytes.subarray(startBytes, endBytes), fields, rules);
      const line = batch.word(row, RowWord.Line) + 1;
      rows.push({ fields, line, startBytes, endBytes, quotedFields, state: STATES[batch.state(row)] });
    }
  }
  kernel.release();
  return rows;
}

/** Walks the raw row beside its fields, keeping step by the delimiters that each field holds. */
function countQuoted(raw: Uint8Array, fields: string[], rules: { delimiter: number; quote?: number }): number {
  const { delimiter, quote } = rules;
  if (quote === undefined || !raw.includes(quote)) return 0;
  const delimiterText = String.fromCharCode(delimiter);
  let count = 0;
  let at = 0;
  for (const field of fields) {
    let first = at;
    while (raw[first] === 0x20 && delimiter !== 0x20) first++;
    const next = raw.indexOf(delimiter, at);
    const isVerbatim = field.trimStart().charCodeAt(0) === quote && raw[first + 1] !== quote;
    if (raw[first] === quote && !isVerbatim) count++;
    at = next + 1;
    for (let inner = field.indexOf(delimiterText); inner >= 0; inner = field.indexOf(delimiterText, inner + 1)) {
      at = raw.indexOf(delimiter, at) + 1;
    }
  }
  return count;
}
