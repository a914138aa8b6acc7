import type { DecimalMark } from "./column-spec.js";

const MINUS = 0x2d;
const COMMA = 0x2c;
const DOT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;

/** Spaces and apostrophes are never decimal marks, so they may group thousands under any spelling. */
const SPACES = " \u00a0\u202f\u2009";
const APOSTROPHES = "'\u2019";

/** Past this, an exponent is kept and not written out, so that a short cell cannot become a huge one. */
const MAX_EXPANDED_EXPONENT = 40;

/** The marks of one spelling, as character codes. */
export interface Marks {
  point: number;
  groups: readonly number[];
}

export function marksOf(decimal: DecimalMark, thousands?: string): Marks {
  let groups = thousands ?? (decimal === "." ? "," : ".") + SPACES + APOSTROPHES;
  for (const lookAlikes of [SPACES, APOSTROPHES]) {
    if (groups.length === 1 && lookAlikes.includes(groups)) groups = lookAlikes;
  }
  return { point: decimal === "." ? DOT : COMMA, groups: Array.from(groups, (mark) => mark.charCodeAt(0)) };
}

/**
 * The JSON number for a minus sign, digits, thousands marks and a fraction; undefined for anything else.
 * Canonical text comes back as the same string, with nothing allocated.
 */
export function readDigits(text: string, { point, groups }: Marks): string | undefined {
  const length = text.length;
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let at = start;
  let joined = "";
  let runStart = start;
  let groupMark = 0;
  let longestRun = 0;
  let innerRun = 0;
  for (; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= NINE) continue;
    if (code === point) break;
    const run = at - runStart;
    if (groupMark === 0) {
      if (run < 1 || run > 3 || text.charCodeAt(start) === ZERO || !groups.includes(code)) return undefined;
      groupMark = code;
      longestRun = run;
      joined = text.slice(0, at);
    } else {
      const isIndian = run === 2 && code === COMMA && longestRun <= 2; // 12,34,567
      if (code !== groupMark || (run !== 3 && !isIndian) || (innerRun !== 0 && run !== innerRun)) return undefined;
      innerRun = run;
      joined += text.slice(runStart, at);
    }
    runStart = at + 1;
  }
  const wholeEnd = at;
  if (groupMark !== 0 && wholeEnd - runStart !== 3) return undefined;
  for (at++; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code < ZERO || code > NINE) return undefined;
  }
  const hasFraction = wholeEnd + 1 < length;

  let whole: string;
  if (groupMark !== 0) {
    whole = joined + text.slice(runStart, wholeEnd);
  } else if (wholeEnd === start) {
    if (!hasFraction) return undefined;
    whole = start === 1 ? "-0" : "0";
  } else if (wholeEnd - start > 1 && text.charCodeAt(start) === ZERO) {
    let first = start;
    while (first < wholeEnd - 1 && text.charCodeAt(first) === ZERO) first++;
    whole = text.slice(0, start) + text.slice(first, wholeEnd);
  } else {
    if (wholeEnd === length || (hasFraction && point === DOT)) return text;
    whole = text.slice(0, wholeEnd);
  }
  return hasFraction ? whole + "." + text.slice(wholeEnd + 1) : whole;
}

/** A number taken apart, before its marks are given a meaning. */
export interface Numeral {
  negative: boolean;
  /** The digits and the marks between them. */
  body: string;
  /** As written, with its sign. */
  exponent: string | undefined;
  hasPlus: boolean;
  hasCurrency: boolean;
  /** Negative by brackets, or by a minus sign at the end. */
  isAccounting: boolean;
}

// Cent signs are left out: dropping one would change the value a hundredfold.
const CURRENCY =
  "(?:US|AU?|CA?|NZ|HK|MX|[RS])?\\$|[£¤¥֏৳฿₡₦₩₪₫€₭₮₱₲₴₵₸₹₺₼₽₾₿円元]|kr\\.?|zł|Kč|Ft|lei|S?Fr\\.?|Rs\\.?|" +
  "USD|EUR|GBP|JPY|CNY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|INR|BRL|MXN|ZAR|HKD|SGD|KRW|TRY|RUB|UAH|ILS|AED";
const CURRENCY_BEFORE = new RegExp(`^([-+(]?) ?(?:${CURRENCY}) ?`);
const CURRENCY_AFTER = new RegExp(` ?(?:${CURRENCY})([-)]?)$`);
const NUMERAL = /^([-+(]?) ?([\d.,](?:[^a-zA-Z:/()+-]*[\d.,])?)(?:[eE]([-+]?\d{1,4}))?([-)]?)$/;
const UNUSUAL = /[^ -~€£]/;

export function splitNumeral(written: string): Numeral | undefined {
  let text = written.trim();
  // NFKC would also turn "2²" into "22", so only full-width forms, minus signs and spaces are folded.
  if (UNUSUAL.test(text)) {
    text = text
      .replace(/[\uff01-\uff5e\uffe1\uffe5]/g, (wide) => wide.normalize("NFKC"))
      .replace(/[\u2212\u2013]/g, "-")
      .replace(/[\u00a0\u202f\u2009]/g, " ");
  }
  let bare = text.replace(CURRENCY_AFTER, "$1");
  if (bare === text) bare = text.replace(CURRENCY_BEFORE, "$1");
  const match = NUMERAL.exec(bare);
  if (match === null) return undefined;
  const [, before = "", body = "", exponent, after = ""] = match;
  const signs = before + after;
  const isAccounting = signs === "()" || (before === "" && after === "-");
  if (!isAccounting && (after !== "" || before === "(")) return undefined;
  // "12,-" is twelve euros and no cents, not minus twelve.
  if (isAccounting && (body.endsWith(",") || body.endsWith("."))) return undefined;
  const negative = isAccounting || before === "-";
  return { negative, body, exponent, hasPlus: before === "+", hasCurrency: bare !== text, isAccounting };
}

/** The JSON number for a numeral under these marks. */
export function readNumeral({ negative, body, exponent }: Numeral, marks: Marks): string | undefined {
  const digits = readDigits(body, exponent === undefined ? marks : { point: marks.point, groups: [] });
  if (digits === undefined) return undefined;
  return (negative ? "-" : "") + (exponent === undefined ? digits : scaled(digits, Number(exponent)));
}

/** Moves the decimal point, keeping every digit. */
function scaled(digits: string, exponent: number): string {
  if (Math.abs(exponent) > MAX_EXPANDED_EXPONENT) return `${digits}e${exponent > 0 ? "+" : ""}${exponent}`;
  const [whole = "", fraction = ""] = digits.split(".");
  const all = whole + fraction;
  const pointAt = whole.length + exponent;
  if (pointAt <= 0) return `0.${"0".repeat(-pointAt)}${all}`;
  const moved = pointAt >= all.length ? all.padEnd(pointAt, "0") : `${all.slice(0, pointAt)}.${all.slice(pointAt)}`;
  return moved.replace(/^0+(?=\d)/, "");
}

/** Whether digits such as `1,234` or `1.234` are a number whichever part the mark plays. */
export function readsBothWays(body: string, mark: DecimalMark): boolean {
  return body.length <= 8 && body[body.length - 4] === mark && /^-?[1-9]\d{0,2}[.,]\d{3}$/.test(body);
}
