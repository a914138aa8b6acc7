import { isUtf8 } from "node:buffer";
import { RowWord } from "../kernel/abi.js";
import type { Dialect } from "./dialect.js";
import { KernelSplitter } from "./kernel-splitter.js";
import { longTokenScanner } from "./long-tokens.js";
import { isKernelDialect } from "./scan-rules.js";
import type { ScannedRow, SplitOptions, Splitter, TextBatch } from "./text-batch.js";

/** The kernel where it knows the dialect, and a slower reader for longer tokens. */
export function openSplitter(dialect: Dialect, options: SplitOptions): Splitter {
  if (isKernelDialect(dialect)) return new KernelSplitter(dialect, options);
  const scanner = longTokenScanner(dialect, options);
  return {
    *split(bytes, isLast) {
      for (const rows of scanner.scan(bytes, isLast)) yield batchOf(rows, options.asBytes);
    },
    close: () => scanner.close(),
  };
}

function batchOf(rows: readonly ScannedRow[], asBytes: boolean): TextBatch {
  const firstLine = rows[0]!.line;
  const entries = new Uint32Array(rows.length * RowWord.Count);
  const spans: number[] = [];
  let text = "";
  let offsetBytes = 0;
  for (const [index, { state, line, fields, bytes }] of rows.entries()) {
    const entry = index * RowWord.Count;
    entries[entry + RowWord.State] = state;
    entries[entry + RowWord.Line] = line - firstLine;
    entries[entry + RowWord.FieldCount] = fields.length;
    entries[entry + RowWord.Start] = offsetBytes;
    entries[entry + RowWord.End] = offsetBytes += bytes.length;
    for (const field of fields) {
      spans.push(text.length, (text += asBytes ? Buffer.from(field).toString("latin1") : field).length);
    }
  }
  return {
    entries,
    firstLine,
    bytes: Buffer.concat(rows.map(({ bytes }) => bytes)),
    address: 0,
    hasInvalidText: !rows.every(({ bytes }) => isUtf8(bytes)),
    spans: Int32Array.from(spans),
    narrow: text,
    wide: "",
  };
}
