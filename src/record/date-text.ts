import { realDate, type CivilDate } from "./calendar.js";
import { digitAt, readClock, type Clock } from "./clock-text.js";
import type { DateOrder } from "./column-spec.js";
import { FILLER, monthOf } from "./date-words.js";

/** A date taken apart, before its three numbers are given a meaning. */
export interface WrittenDate {
  first: number;
  second: number;
  third: number;
  /** The order, if the text shows it by a leading year or a month's name. */
  order: DateOrder | undefined;
  hasShortYear: boolean;
  /** The mark between the numbers; `""` for none, and a space where the month is a word. */
  separator: string;
  clock: Clock | undefined;
}

/** Two-digit years run from 1969 to 2068, as in POSIX. */
export const FIRST_SHORT_YEAR = 1969;

const LONGEST_DATE = 100;

export function splitDate(text: string): WrittenDate | undefined {
  return splitNumeric(text) ?? (text.length <= LONGEST_DATE ? splitUnusual(text.trim()) : undefined);
}

/** The common case, with no regex: three numbers with one separator, then perhaps a time. */
function splitNumeric(text: string): WrittenDate | undefined {
  let at = 0;
  let digit: number;
  let first = 0;
  for (; (digit = digitAt(text, at)) >= 0; at++) first = first * 10 + digit;
  const firstDigits = at;
  const separator = text[at];
  if (separator !== "-" && separator !== "/" && separator !== ".") return undefined;

  let second = 0;
  const secondStart = ++at;
  for (; (digit = digitAt(text, at)) >= 0; at++) second = second * 10 + digit;
  if (at === secondStart || at - secondStart > 2 || text[at] !== separator) return undefined;

  let third = 0;
  const thirdStart = ++at;
  for (; (digit = digitAt(text, at)) >= 0; at++) third = third * 10 + digit;
  const thirdDigits = at - thirdStart;

  const isYearFirst = firstDigits === 4;
  const isWellFormed = isYearFirst
    ? thirdDigits === 1 || thirdDigits === 2
    : (firstDigits === 1 || firstDigits === 2) && (thirdDigits === 2 || thirdDigits === 4);
  if (!isWellFormed) return undefined;

  let clock: Clock | undefined;
  if (at < text.length) {
    clock = text[at] === "T" || text[at] === " " ? readClock(text, at + 1) : undefined;
    if (clock === undefined) return undefined;
  }
  const hasShortYear = !isYearFirst && thirdDigits === 2;
  return { first, second, third, order: isYearFirst ? "ymd" : undefined, hasShortYear, separator, clock };
}

const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:[T ]?(\d\d)(\d\d)(\d\d)(\D.*)?)?$/;
const CLOCK_START = /(?<!\d)\d{1,2}(?::\d\d|\s?[ap]\.?m\b)/i;
const YEAR_AFTER_CLOCK = /\s\d{4}$/;
const EAST_ASIAN = /^(\d{4})\s?[年년]\s?(\d\d?)\s?[月월]\s?(\d\d?)\s?[日일]\s?$/;
const LOOSE_NUMERIC = /^(?:(\p{L}+)\.?,?\s)?(\d+)([-./])\s?(\d+)\3\s?(\d+)\.?[\s,tT]*$/u;
const WORDS_ONLY = /^[\p{L}\p{M}\d\s,./:'-]+$/u;

function splitUnusual(text: string): WrittenDate | undefined {
  const compact = COMPACT.exec(text);
  if (compact !== null) {
    const [, year, month, day, hour, minute, second, rest = ""] = compact;
    const date = splitNumeric(`${year}-${month}-${day}${hour ? `T${hour}:${minute}:${second}${rest}` : ""}`);
    return date && { ...date, separator: "" };
  }

  const clockAt = text.search(CLOCK_START);
  if (clockAt < 0) return splitDay(text);
  const year = YEAR_AFTER_CLOCK.exec(text)?.[0] ?? ""; // Mon Mar 4 10:00:00 UTC 2024
  const clock = readClock(text.slice(0, text.length - year.length), clockAt);
  const date = clock && splitDay(text.slice(0, clockAt) + year);
  return date && { ...date, clock };
}

function splitDay(text: string): WrittenDate | undefined {
  const asian = EAST_ASIAN.exec(text);
  if (asian !== null) return splitNumeric(asian.slice(1).join("-"));
  const loose = LOOSE_NUMERIC.exec(text);
  if (loose === null) return splitNamed(text);
  const [, weekday, first, separator, second, third] = loose;
  if (weekday !== undefined && monthOf(weekday) !== FILLER) return undefined;
  return splitNumeric([first, second, third].join(separator));
}

function splitNamed(text: string): WrittenDate | undefined {
  if (!WORDS_ONLY.test(text)) return undefined;
  const parts: string[] = [];
  let monthAt = -1;
  for (const token of text.match(/\d+|[\p{L}\p{M}]+/gu) ?? []) {
    if (digitAt(token, 0) >= 0) {
      parts.push(token);
      continue;
    }
    const month = monthOf(token);
    if (month === FILLER) continue;
    if (month === undefined || monthAt >= 0) return undefined;
    monthAt = parts.push(String(month)) - 1;
  }
  if (parts.length !== 3 || (monthAt !== 0 && monthAt !== 1)) return undefined;
  const date = splitNumeric(parts.join("-"));
  return date && { ...date, order: date.order ?? (monthAt === 0 ? "mdy" : "dmy"), separator: " " };
}

/** The date in this order, or in the one that the text itself shows. */
export function dateIn(written: WrittenDate, order: DateOrder): CivilDate | undefined {
  const { first, second, third, hasShortYear } = written;
  // In "24-Mar-04" the name places the month, and leaves the year open.
  const isOpen = written.order === undefined || (hasShortYear && written.order === "dmy" && order === "ymd");
  const used = isOpen ? order : written.order;
  if (used === "ymd") {
    if (hasShortYear) return realDate(fullYear(first), second, third);
    return written.order === "ymd" ? realDate(first, second, third) : undefined;
  }
  const year = hasShortYear ? fullYear(third) : third;
  return used === "dmy" ? realDate(year, second, first) : realDate(year, first, second);
}

function fullYear(shortYear: number): number {
  return shortYear + (shortYear >= FIRST_SHORT_YEAR % 100 ? 1900 : 2000);
}

export interface Reading {
  order: DateOrder;
  date: CivilDate;
}

/** Each real date that the text could mean. */
export function readingsOf(written: WrittenDate): Reading[] {
  const readings: Reading[] = [];
  for (const order of written.order === undefined ? (["dmy", "mdy", "ymd"] as const) : [written.order]) {
    // With slashes or dots, a short year is put first too seldom to cast doubt on every "31/01/24".
    if (order === "ymd" && readings.length > 0 && written.separator !== "-") break;
    const date = dateIn(written, order);
    if (date !== undefined) readings.push({ order, date });
  }
  return readings;
}

/** Whether the readings differ. Those of `04/04/2024` do not. */
export function disagree([one, ...others]: readonly Reading[]): boolean {
  return others.some(
    ({ date }) => date.day !== one?.date.day || date.month !== one.date.month || date.year !== one.date.year,
  );
}
