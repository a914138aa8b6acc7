import type { Dialect } from "../dialect.js";
import { Excerpt, type ExcerptRow } from "./excerpt.js";
import type { Reading } from "./reading.js";

const MAX_ROWS = 200;
const BACKSLASH = "\\";

/** The excerpt in which a token first shows. It may lie far below the rows that chose the delimiter. */
function excerptAround(token: string, sample: Buffer, complete: boolean, reading: Reading): Excerpt | undefined {
  const at = sample.indexOf(token);
  if (at === -1) return undefined;
  // Only from the top is a line's start sure to be a row's start.
  const isInHead = at < (reading.rows.at(-1)?.endBytes ?? 0);
  const start = isInHead ? 0 : Math.max(sample.lastIndexOf("\n", at), sample.lastIndexOf("\r", at)) + 1;
  return new Excerpt(sample.subarray(start), complete);
}

/** The share of rows that a dialect cannot read cleanly. */
function faultShare(excerpt: Excerpt, dialect: Dialect, width: number): number {
  const rows = excerpt.read(dialect, MAX_ROWS).filter((row) => row.state !== "blank" && row.state !== "comment");
  const faults = rows.filter((row) => row.state !== "regular" || row.fields.length !== width);
  return rows.length === 0 ? 1 : faults.length / rows.length;
}

/** A backslash is the escape if that mends rows. In `"C:\temp\"` it would break one. */
export function findEscape(sample: Buffer, complete: boolean, reading: Reading): string | undefined {
  const { dialect, width } = reading;
  const excerpt = dialect.quote && excerptAround(BACKSLASH + dialect.quote, sample, complete, reading);
  if (!excerpt) return undefined;
  const mends = faultShare(excerpt, { ...dialect, escape: BACKSLASH }, width) < faultShare(excerpt, dialect, width);
  return mends ? BACKSLASH : undefined;
}

/**
 * Whether quotes are plain text, as in the tab-separated files of programs that never quote: fields that open with one
 * mostly fail to close, and the table is even without them. With commas or semicolons, such rows are damaged.
 */
export function isNeverQuoted(excerpt: Excerpt, { dialect, rows, width }: Reading): boolean {
  if (dialect.delimiter === "," || dialect.delimiter === ";" || width === 1) return false;
  const opened = rows.filter((row) => row.state === "unclosed" || row.quotedFields > 0);
  const broken = opened.filter((row) => row.state !== "regular");
  if (broken.length * 2 <= opened.length) return false;
  const losesRows = broken.some((row) => row.fields.length !== width || /[\r\n]/.test(row.raw));
  const unquoted = { ...dialect, quote: null };
  return losesRows && faultShare(excerpt, unquoted, width) === 0;
}

/** Whether `#` lines recur, some among the data, and none of them could be a row or the header. */
export function hasComments(excerpt: Excerpt, { dialect, width }: Reading): boolean {
  if (width === 1 || !/^#/m.test(excerpt.text)) return false;
  const rows = excerpt.read(dialect, MAX_ROWS * 5);
  const isMarked = (row: ExcerptRow): boolean => row.raw.startsWith("#");
  const isData = (row: ExcerptRow): boolean => !isMarked(row) && row.state !== "blank" && row.fields.length === width;
  const isPlainComment = (row: ExcerptRow): boolean =>
    row.fields.length !== width && (row.fields.length <= 1 || /^#+\s/.test(row.raw));
  const marked = rows.filter(isMarked);
  const among = rows.slice(rows.findIndex(isData) + 1, rows.findLastIndex(isData) + 1);
  return marked.length > 1 && marked.every(isPlainComment) && among.some(isMarked);
}
