/** What a cell looks like. This is evidence about a table's shape; it converts nothing and validates nothing. */
export type CellKind = "blank" | "missing" | "text" | ValueKind;

/** The kinds that a column's name seldom has. */
export type ValueKind = "number" | "date" | "boolean" | "address" | "code";

/** A longer cell is text, which also bounds the time that any pattern takes. */
const MAX_VALUE_LENGTH = 200;

const DIGITS = String.raw`\d{1,3}(?:,\d{2,3})*,\d{3}(?:\.\d+)?|\d{1,3}(?:[.'’ \xa0\u202f]\d{3})+(?:[.,]\d+)?|\d+(?:[.,]\d*)?|\.\d+`;
const SIGN = "[-+\u2212]?";
const NUMBER = String.raw`\(?${SIGN}(?:[$€£¥₹] ?${SIGN})?(?:${DIGITS})(?:e[-+]?\d+)?(?:\s?[%$€£¥₹])?[-)]?`;
const MONTH = String.raw`(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?`;
const DAY = [
  String.raw`\d{1,4}[-/.]\d\d?[-/.]\d{1,4}`,
  String.raw`\d{4}[-/]\d\d?|\d\d?/\d{4}`,
  String.raw`\d\d?[-/. ]{0,2}${MONTH}(?:[-/, ]{0,2}\d{2,4})?`,
  String.raw`${MONTH}[-/ ]\d{1,4}(?:,? \d{4})?`,
].join("|");
const TIME = String.raw`\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?(?: ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?))?`;

const NUMBER_PATTERN = new RegExp(`^${NUMBER}$`, "i");
const DATE_PATTERN = new RegExp(`^(?:(?:${DAY})(?:(?:t|,? )${TIME})?|${TIME})$`, "i");
const ADDRESS_PATTERN = /^(?:[a-z]{2,8}:\/\/[^\s,;|]+|[^\s@,;|]+@[\w-]+\.[\w.-]+)$/i;
/** An identifier or telephone number: `MG-8769`, `10.0.0.1`, `+44 20 7946 0958`. */
const CODE_PATTERN = /^(?:(?=(?:\D*\d){3})[#A-Z\d][-A-Z\d./]+|[\da-f]{8}[-\da-f]{8,}|[+(0]\d[-\d() ]{6,}\d)$/;
const MISSING_WORDS = new Set(["-", "--", "–", "—", ".", "..", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"]);

export function kindOf(cell: string): CellKind {
  const text = cell.trim();
  if (text === "") return "blank";
  if (text.length > MAX_VALUE_LENGTH) return "text";
  if (/\d/.test(text)) {
    if (NUMBER_PATTERN.test(text)) return "number";
    if (DATE_PATTERN.test(text)) return "date";
    if (CODE_PATTERN.test(text)) return "code";
  } else if (text.length <= 5) {
    const word = text.toLowerCase();
    if (word === "true" || word === "false") return "boolean";
    if (MISSING_WORDS.has(word)) return "missing";
  }
  return (text.includes("@") || text.includes("://")) && ADDRESS_PATTERN.test(text) ? "address" : "text";
}

export function isValue(kind: CellKind | undefined): kind is ValueKind {
  return kind !== undefined && kind !== "blank" && kind !== "missing" && kind !== "text";
}

export function isYear(cell: string): boolean {
  return /^(?:19|20)\d\d$/.test(cell.trim());
}
