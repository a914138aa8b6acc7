import { kindOf } from "../../layout/cell-kind.js";
import type { Dialect } from "../dialect.js";
import type { ExcerptRow } from "./excerpt.js";

/** Only so many fields of a row, and so much of a field, are judged. */
const MAX_FIELDS = 30;
const MAX_FIELD_LENGTH = 300;

/** What a wrong reading leaves inside fields, and how much of a field's credit each occurrence leaves it. */
const LEFTOVERS: [pattern: RegExp, credit: number][] = [
  [/\t/g, 0],
  [/;(?! )|\|/g, 0.3],
  [/,(?! )/g, 0.4],
  [/" ?[,;:# ] ?"/g, 0.3],
  [/""/g, 0.6],
  [/(?:^| )-?\d[\d.]{0,30} +-?\d[\d.]{0,30}(?= |$)/g, 0.6],
  [/; /g, 0.7],
  [/, /g, 0.9],
];
const ANY_LEFTOVER = /[\t;|,"]|\d +-?\d/;

/** How far a field looks like one whole value (1) rather than several that were not split (0). */
export function fieldWholeness(field: string): number {
  const text = field.slice(0, MAX_FIELD_LENGTH).trim();
  if (!ANY_LEFTOVER.test(text) || kindOf(text) !== "text") return 1;
  return LEFTOVERS.reduce((credit, [pattern, each]) => credit * each ** (text.match(pattern)?.length ?? 0), 1);
}

/** Midway between a row's average field and its worst, unless that has no credit at all. A quoted field may hold anything. */
export function rowWholeness(row: ExcerptRow, dialect: Dialect): number {
  const fields = row.fields.slice(0, MAX_FIELDS);
  if (fields.length === 0) return 0;
  const credits = fields.map((field) => (wasQuoted(field, row, dialect) ? 1 : fieldWholeness(field)));
  const worst = Math.min(...credits);
  return worst === 0 ? 0 : (mean(credits) + worst) / 2;
}

/** Whether a field is still in quotes, or in half of them. */
export function hasQuoteLeft(row: ExcerptRow, dialect: Dialect): boolean {
  return row.fields.slice(0, MAX_FIELDS).some((field) => {
    const text = field.trim();
    const isLeft = text.startsWith('"') || (text.length > 1 && text.startsWith("'") && text.endsWith("'"));
    return isLeft && !wasQuoted(field, row, dialect);
  });
}

function wasQuoted(field: string, row: ExcerptRow, { quote }: Dialect): boolean {
  if (!quote || row.quotedFields === 0) return false;
  if (row.state === "regular" && row.quotedFields === row.fields.length) return true;
  return row.raw.includes(quote + field.replaceAll(quote, quote + quote) + quote);
}

export function mean(numbers: number[]): number {
  return numbers.length === 0 ? 0 : numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}
