import { isUtf8 } from "node:buffer";
import { RowState, RowWord } from "../kernel/abi.js";
import { type BadRow, invalidEncoding, unclosedQuote } from "./bad-row.js";
import type { Dialect } from "./dialect.js";
import { isLineEnd } from "./dialects.js";
import { openSplitter } from "./splitter.js";
import { rawAt, sliceFields, type SplitOptions } from "./text-batch.js";

/** A row of a lossless document. */
export interface DocumentRow {
  /** The row without its line end, in UTF-8. */
  raw: Buffer;
  /** Its line end, and the blank lines and comments up to the next row. */
  after: Buffer;
  /** None if the row is bad. */
  values: readonly string[];
  fault: BadRow | undefined;
}

/** Cuts UTF-8 into rows, by the reader's own grammar. Every byte is in `before`, or in a row's `raw` or `after`. */
export function documentRows(
  text: Buffer,
  dialect: Dialect,
  options: SplitOptions,
): { before: Buffer; rows: DocumentRow[] } {
  const { terminator = "\n" } = dialect;
  const endBytesAt = (at: number): number => {
    if (!isLineEnd(terminator)) return Buffer.byteLength(terminator);
    return text[at] === 0x0d && text[at + 1] === 0x0a ? 2 : 1;
  };
  const found: (Omit<DocumentRow, "after"> & { start: number })[] = [];
  const splitter = openSplitter(dialect, options);
  let at = 0;
  try {
    for (const batch of splitter.split(text, true)) {
      const { entries, narrow, wide, spans } = batch;
      for (let entry = 0, span = 0; entry < entries.length; entry += RowWord.Count) {
        const state: RowState = entries[entry + RowWord.State]!;
        const count = entries[entry + RowWord.FieldCount]!;
        const line = batch.firstLine + entries[entry + RowWord.Line]!;
        const raw = text.subarray(at, at + rawAt(batch, entry).length);
        if (state < RowState.Blank) {
          const fault = faultOf(state, line, raw);
          found.push({ start: at, raw, fault, values: fault ? [] : sliceFields(narrow, wide, spans, span, count) });
        }
        span += count * 2;
        at += raw.length + endBytesAt(at + raw.length);
      }
    }
  } finally {
    splitter.close();
  }
  return {
    before: text.subarray(0, found[0]?.start),
    rows: found.map(({ start, raw, values, fault }, index) => {
      return { raw, after: text.subarray(start + raw.length, found[index + 1]?.start), values, fault };
    }),
  };
}

function faultOf(state: RowState, line: number, raw: Buffer): BadRow | undefined {
  if (state === RowState.Unclosed) return unclosedQuote(line, raw);
  return isUtf8(raw) ? undefined : invalidEncoding(line, raw);
}

/** Each field as it is spelled. Reading never drops a delimiter from a value, so counting them finds where it ends. */
export function spellings({ raw, values }: DocumentRow, delimiter: string): string[] {
  const pieces = raw.toString().split(delimiter);
  let at = 0;
  return values.map((value) => pieces.slice(at, (at += value.split(delimiter).length)).join(delimiter));
}
