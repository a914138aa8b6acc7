import { isValue, kindOf } from "../../layout/cell-kind.js";
import { commonest } from "../../layout/line.js";
import type { Dialect } from "../dialect.js";
import type { Candidate } from "./candidates.js";
import type { Excerpt, ExcerptRow } from "./excerpt.js";
import { hasQuoteLeft, mean, rowWholeness } from "./wholeness.js";

/** One way to read an excerpt. Its score, from 0 to 1, is a product of independent pieces of evidence. */
export interface Reading {
  dialect: Dialect;
  /** Without blank lines and comments. */
  rows: ExcerptRow[];
  /** The usual number of fields. */
  width: number;
  score: number;
}

const MAX_ROWS = 100;
/** Fields are judged in about this many rows, spread over the excerpt. */
const JUDGED_ROWS = 24;
/** A table that splits evenly into whole values beats one column of whole values. */
export const ONE_COLUMN_PRIOR = 0.9;
/** Apostrophes must wrap fields in about one row of eight, or mend the table's shape, to be the quote. */
const APOSTROPHE_PRIOR = 0.96;
/** A first line that splits is worth this much however short the rows below: enough to beat one column named `a,b`. */
const SPLIT_HEADER_EVENNESS = 0.62;

/** Reads an excerpt as a table of two columns or more. */
export function readAsTable(excerpt: Excerpt, dialect: Dialect, candidate: Candidate): Reading {
  const all = textRows(excerpt, dialect);
  const unmarked = all.filter((row) => !isMarked(row));
  const width = commonest((unmarked.length > 0 ? unmarked : all).map(widthOf).filter((each) => each > 1));
  const rows = all.filter((row) => !isMarked(row) || widthOf(row) === width);
  if (width === 0) return { dialect, rows, width: 1, score: 0 };

  const top = rows.findIndex((row) => widthOf(row) === width);
  const judged = spread(rows);
  const wholeness =
    0.3 * mean(rows.slice(top, top + 1).map((row) => rowWholeness(row, dialect))) +
    0.7 * mean(judged.map((row) => rowWholeness(row, dialect)));
  const score =
    belief(candidate, rows.slice(top), width) *
    evenness(rows, top, width) *
    opening(rows, top, dialect) *
    quoting(judged, dialect) *
    (0.5 + 0.5 * wholeness);
  return { dialect, rows, width, score };
}

/** Reads each line as one value. The dialect's delimiter must not occur in the excerpt. */
export function readAsColumn(excerpt: Excerpt, dialect: Dialect): Reading {
  const rows = textRows(excerpt, dialect).filter((row) => !isMarked(row));
  const credits = rows.map((row) => rowWholeness(row, dialect));
  // A short table under a long preamble shows only in the worst lines.
  const worst = credits.toSorted((a, b) => a - b).slice(0, 2);
  const wholeness = rows.length === 0 ? 1 : Math.min(credits[0] ?? 1, (mean(credits) + mean(worst)) / 2);
  return {
    dialect,
    rows,
    width: 1,
    score: ONE_COLUMN_PRIOR * quoting(spread(rows), dialect) * (0.4 + 0.6 * wholeness),
  };
}

function textRows(excerpt: Excerpt, dialect: Dialect): ExcerptRow[] {
  return excerpt.read(dialect, MAX_ROWS).filter((row) => row.state !== "blank" && row.state !== "comment");
}

function widthOf(row: ExcerptRow): number {
  return row.fields.length;
}

function isMarked(row: ExcerptRow): boolean {
  return row.raw.startsWith("#") || row.raw.startsWith("```");
}

function spread(rows: ExcerptRow[]): ExcerptRow[] {
  const step = Math.ceil(rows.length / JUDGED_ROWS);
  return rows.filter((_, index) => index % step === 0);
}

/** How far the delimiter is believed. A suspect one is vouched for by quoted fields, or by values that it sets free. */
function belief({ prior, ceiling, delimiter }: Candidate, rows: ExcerptRow[], width: number): number {
  // A mark that only ever starts or ends a line separates nothing.
  if (width === 2 && [0, 1].some((column) => rows.every((row) => !row.fields[column]?.trim()))) return prior * 0.7;
  if (prior === ceiling || rows.length < 2) return prior;
  const vouches = (row: ExcerptRow): boolean => {
    if (widthOf(row) < 2) return false;
    if (row.quotedFields > 0) return row.state === "regular";
    if (widthOf(row) !== width || isValue(kindOf(row.raw)) || (delimiter === " " && row.fields.includes("")))
      return false;
    if (delimiter === ":" && /\b\d\d?:\d\d:\d\d\b|:\/\//.test(row.raw)) return false;
    const values = row.fields.slice(0, 30).filter((field) => isValue(kindOf(field))).length;
    return values >= (width === 2 && delimiter === " " ? 2 : 1);
  };
  return prior + (ceiling - prior) * mean(spread(rows.slice(1)).map((row) => Number(vouches(row))));
}

/** The share of rows that have the usual width. Titles and footers count for less, and a ragged row gets some credit. */
function evenness(rows: ExcerptRow[], top: number, width: number): number {
  const end = rows.findLastIndex((row) => widthOf(row) > 1) + 1;
  let credit = 0;
  for (const row of rows.slice(top, end)) credit += widthOf(row) === width ? 1 : widthOf(row) > 1 ? 0.6 : 0;
  const share = credit / (Math.min(1, top * 0.3) + (end - top) + (rows.length - end) * 0.5);
  return top === 0 ? Math.max(share, SPLIT_HEADER_EVENNESS) : share;
}

/** A narrower line just above the table is a title, or else a header that this delimiter fails to split. */
function opening(rows: ExcerptRow[], top: number, dialect: Dialect): number {
  const [above, first, second] = [rows[top - 1], rows[top], rows[top + 1]];
  if (!above || !first || widthOf(above) > widthOf(first) || above.line + 1 < first.line) return 1;
  const hasValues = (row?: ExcerptRow): boolean => !!row?.fields.slice(0, 30).some((field) => isValue(kindOf(field)));
  if (!hasValues(first) && hasValues(second)) return 1;
  return (hasValues(first) ? 0.7 : 0.8) * (0.5 + 0.5 * rowWholeness(above, dialect));
}

/** Quotes that are left on fields speak against the reading. */
function quoting(rows: ExcerptRow[], dialect: Dialect): number {
  const left = mean(rows.map((row) => Number(hasQuoteLeft(row, dialect))));
  return (dialect.quote === "'" ? APOSTROPHE_PRIOR : 1) * (1 - 0.3 * left);
}
