import type { Dialect } from "../dialect.js";
import { parseSample, type SampleRow } from "../sample.js";

const EXCERPT_BYTES = 24 * 1024;
/** An excerpt grows until it holds a few lines, but no further than this. */
const MAX_EXCERPT_BYTES = 96 * 1024;
const MIN_LINES = 4;

/** Control characters that stand in for tokens which the scanner cannot take, being longer than a byte. */
const STAND_INS = { delimiter: "\x1c", quote: "\x1d", escape: "\x1e", comment: "\x19" } as const;

/** A row of an excerpt, with the text that it was read from. */
export interface ExcerptRow extends SampleRow {
  /** Without its line end. */
  raw: string;
  /** How many of its fields open with the quote. */
  quotedFields: number;
}

/** A short stretch of a sample, which starts at a line's start and can be read in any dialect. */
export class Excerpt {
  readonly text: string;
  readonly #complete: boolean;

  constructor(sample: Buffer, complete: boolean) {
    let length = EXCERPT_BYTES;
    let text = sample.toString("utf8", 0, length);
    while (
      length < Math.min(sample.length, MAX_EXCERPT_BYTES) &&
      text.split(/[\r\n]+/, MIN_LINES + 1).length <= MIN_LINES
    ) {
      length = Math.min(length * 4, MAX_EXCERPT_BYTES);
      text = sample.toString("utf8", 0, length);
    }
    this.text = text;
    // Part of a first line is better evidence than none.
    this.#complete = (complete && length >= sample.length) || !/[\r\n]/.test(text);
  }

  read(dialect: Dialect, maxRows: number): ExcerptRow[] {
    const { terminator, closeQuote, ...scanned } = dialect;
    let text = terminator ? this.text.replaceAll(terminator, "\n") : this.text;
    if (closeQuote && dialect.quote) text = text.replaceAll(closeQuote, () => dialect.quote ?? "");
    for (const key of ["delimiter", "quote", "escape", "comment"] as const) {
      const token = scanned[key];
      if (!token || Buffer.byteLength(token) === 1) continue;
      text = text.replaceAll(token, STAND_INS[key]);
      scanned[key] = STAND_INS[key];
    }
    const bytes = Buffer.from(text);
    const rows = parseSample(bytes, { ...scanned, escapeUnquoted: false }, { complete: this.#complete, maxRows });
    return rows.map((row) => {
      const raw = bytes.toString("utf8", row.startBytes, row.endBytes);
      return { ...row, raw, quotedFields: countQuoted(raw, row.fields, scanned) };
    });
  }
}

/** Walks the raw row beside its fields, keeping step by the delimiters that each field holds. */
function countQuoted(raw: string, fields: string[], { delimiter, quote }: Dialect): number {
  if (!quote || !raw.includes(quote)) return 0;
  let count = 0;
  let at = 0;
  for (const field of fields) {
    let first = at;
    while (raw[first] === " " && delimiter !== " ") first++;
    const isVerbatim = field.trimStart().startsWith(quote) && raw[first + 1] !== quote;
    if (raw[first] === quote && !isVerbatim) count++;
    at = raw.indexOf(delimiter, at) + 1;
    for (let inner = field.indexOf(delimiter); inner >= 0; inner = field.indexOf(delimiter, inner + 1)) {
      at = raw.indexOf(delimiter, at) + 1;
    }
  }
  return count;
}
