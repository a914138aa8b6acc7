import { RowmillError } from "../errors.js";
import type { ScanRules } from "../kernel/scanner.js";
import { DEFAULT_LIMITS } from "../limits.js";
import type { Dialect } from "./dialect.js";

const LINE_ENDS = ["\n", "\r\n", "\r"];

/** Whether the kernel reads this dialect. csv-parse reads the others. */
export function isKernelDialect({ delimiter, quote, closeQuote, escape, comment, terminator }: Dialect): boolean {
  const tokens = [delimiter, quote, closeQuote, escape, comment].filter((token) => typeof token === "string");
  const isOneByte = (token: string): boolean => Buffer.byteLength(token) === 1 && !LINE_ENDS.includes(token);
  return tokens.every(isOneByte) && (terminator === undefined || LINE_ENDS.includes(terminator));
}

/** The scanner's rules for a kernel dialect. By default a row may have any number of fields. */
export function scanRules(dialect: Dialect, shape: Partial<ScanRules> = {}): ScanRules {
  return {
    delimiter: dialect.delimiter.charCodeAt(0),
    quote: dialect.quote?.charCodeAt(0),
    closeQuote: dialect.quote === null ? undefined : dialect.closeQuote?.charCodeAt(0),
    escape: dialect.escape?.charCodeAt(0),
    comment: dialect.comment?.charCodeAt(0),
    escapeUnquoted: dialect.escapeUnquoted,
    trim: dialect.trim,
    minFields: 1,
    maxFields: DEFAULT_LIMITS.maxColumns,
    maxRowBytes: DEFAULT_LIMITS.maxRowBytes,
    bareIsBlank: true,
    ...shape,
  };
}

/** What the options that mend an overlong row are called, which depends on who is reading. */
export interface RowOptionNames {
  limit: string;
  terminator: string;
}

export const IN_A_JOB: RowOptionNames = { limit: "limits.maxRowBytes", terminator: "read.terminator" };
export const IN_THE_LIBRARY: RowOptionNames = { limit: "maxRowBytes", terminator: "dialect.terminator" };

export function rowTooLong(line: number, maxRowBytes: number, { limit, terminator } = IN_A_JOB): RowmillError {
  return new RowmillError(
    "row_too_long",
    `Line ${line} is longer than ${maxRowBytes} bytes. If rows are really so long, raise ${limit}; ` +
      `if they end in something other than a line break, set ${terminator}.`,
  );
}
