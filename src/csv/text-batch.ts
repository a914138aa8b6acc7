import { type RowState, RowWord } from "../kernel/abi.js";
import { bufferOf } from "../stream/byte-views.js";
import type { RowOptionNames } from "./scan-rules.js";

/**
 * Rows whose fields are unquoted and decoded, but not yet cut into strings. Blank lines and comments are among them.
 * It is plain data, so that it can cross threads. Its arrays may be views that last only until the next batch.
 */
export interface TextBatch {
  /** The words that `RowWord` names, row after row. */
  entries: Uint32Array;
  /** The line, from 1, that the entries count from. */
  firstLine: number;
  /** The rows as the input has them, and the address that the entries give to the first byte. */
  bytes: Uint8Array;
  address: number;
  /** Whether some row's fields are wrong, because it is not UTF-8. */
  hasInvalidText: boolean;
  /** A start and an end for each field of each row: in `narrow`, or in `wide` if the start is inverted. */
  spans: Int32Array;
  narrow: string;
  wide: string;
}

/** A row of a dialect of long tokens, which is read too slowly to gain from a `TextBatch`. */
export interface ScannedRow {
  state: RowState;
  line: number;
  /** None for an unclosed row or a comment. */
  fields: string[];
  /** Without its line end. */
  bytes: Buffer;
}

export interface SplitOptions {
  maxRowBytes: number;
  /** Leaves fields undecoded, one character a byte. */
  asBytes: boolean;
  firstLine: number;
  /** For messages. By default the library's. */
  optionNames?: RowOptionNames;
}

/** Finds rows in UTF-8. Call order: `split` for each chunk, reading every batch that it gives, and then `close`. */
export interface Splitter {
  split(bytes: Uint8Array, isLast: boolean): Iterable<TextBatch>;
  /** A second call does nothing. */
  close(): void;
}

/** Input is taken in steps of this size, so that memory does not depend on the size of a chunk. */
export const STEP_BYTES = 65_536;

/** How much to hold before an unfinished row is read again from its start. Doubling keeps a long one linear. */
export function retryBytes(pendingBytes: number): number {
  return pendingBytes > STEP_BYTES ? pendingBytes * 2 : 0;
}

/** A row as the input has it, without its line end. `entry` is the index of its first word. */
export function rawAt({ entries, bytes, address }: TextBatch, entry: number): Buffer {
  return bufferOf(bytes).subarray(entries[entry + RowWord.Start]! - address, entries[entry + RowWord.End]! - address);
}

/** `count` fields, from the one whose span is at `at`. */
export function sliceFields(narrow: string, wide: string, spans: Int32Array, at: number, count: number): string[] {
  const fields: string[] = [];
  for (const end = at + count * 2; at < end; at += 2) {
    const start = spans[at]!;
    fields.push(start >= 0 ? narrow.slice(start, spans[at + 1]) : wide.slice(~start, spans[at + 1]));
  }
  return fields;
}
