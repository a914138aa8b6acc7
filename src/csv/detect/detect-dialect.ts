import type { Warning } from "../../errors.js";
import type { Dialect } from "../dialect.js";

export interface DialectOptions {
  /** Whether the sample is the whole file. If not, it may end in the middle of a row. */
  complete: boolean;
  /** Settings that are kept as they are. */
  given: Partial<Dialect>;
  fileName?: string;
}

export interface DetectedDialect {
  dialect: Dialect;
  /** The length of a leading `sep=;` line with its line end, else 0. */
  hintBytes: number;
  warnings: Warning[];
}

/** So far fills in defaults only. */
export function detectDialect(_sample: Uint8Array, options: DialectOptions): DetectedDialect {
  return { dialect: { delimiter: ",", quote: '"', ...options.given }, hintBytes: 0, warnings: [] };
}
