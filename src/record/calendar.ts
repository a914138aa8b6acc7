/** Proleptic Gregorian arithmetic on plain numbers. A day is counted from 1970-01-01. */

export const SECONDS_PER_DAY = 86_400;

export interface CivilDate {
  year: number;
  month: number;
  day: number;
}

const MONTH_DAYS = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, "0"));

/** The date, if there is such a one in the years 1 to 9999. */
export function realDate(year: number, month: number, day: number): CivilDate | undefined {
  if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1) return undefined;
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return day <= MONTH_DAYS[month]! || isLeapDay ? { year, month, day } : undefined;
}

// Both conversions count years from March, which puts the leap day last and makes month lengths repeat every five.
const DAYS_FROM_MARCH_0000_TO_EPOCH = 719_468;

function daysBeforeMarchOf(year: number): number {
  return year * 365 + Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
}

export function epochDayOf({ year, month, day }: CivilDate): number {
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return daysBeforeMarchOf(month > 2 ? year : year - 1) + dayOfYear - DAYS_FROM_MARCH_0000_TO_EPOCH;
}

export function dateOfEpochDay(epochDay: number): CivilDate | undefined {
  const days = epochDay + DAYS_FROM_MARCH_0000_TO_EPOCH;
  let year = Math.floor(days / 365.2425) + 1;
  while (daysBeforeMarchOf(year) > days) year--;
  const dayOfYear = days - daysBeforeMarchOf(year);
  const fromMarch = Math.floor((5 * dayOfYear + 2) / 153);
  const day = dayOfYear - Math.floor((153 * fromMarch + 2) / 5) + 1;
  return fromMarch < 10 ? realDate(year, fromMarch + 3, day) : realDate(year + 1, fromMarch - 9, day);
}

export function formatDate({ year, month, day }: CivilDate): string {
  return `${TWO_DIGITS[(year / 100) | 0]}${TWO_DIGITS[year % 100]}-${TWO_DIGITS[month]}-${TWO_DIGITS[day]}`;
}

export function formatClock(secondOfDay: number, fraction: string): string {
  const minutes = (secondOfDay / 60) | 0;
  return `${TWO_DIGITS[(minutes / 60) | 0]}:${TWO_DIGITS[minutes % 60]}:${TWO_DIGITS[secondOfDay % 60]}${fraction}`;
}
