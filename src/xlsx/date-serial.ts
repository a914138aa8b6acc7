// A serial counts days. The 1900 system has a 29 February 1900 (serial 60) that the calendar lacks, so serials
// before it count from one day later than those after it.
import { RowmillError } from "../errors.js";

/** The year that a workbook's date serials count from. */
export type DateSystem = 1900 | 1904;

export const DAY_MS = 86_400_000;
const ZERO_1900_MS = Date.UTC(1899, 11, 30);
const ZERO_1904_MS = Date.UTC(1904, 0, 1);
const MARCH_1900_MS = Date.UTC(1900, 2, 1);
const YEAR_10000_MS = Date.UTC(10_000, 0, 1);

/** A serial as milliseconds from 1970, or undefined if Excel would show no date for it. */
export function serialToEpochMs(serial: number, system: DateSystem): number | undefined {
  const elapsedMs = Math.round(serial * DAY_MS);
  const zeroMs = system === 1904 ? ZERO_1904_MS : ZERO_1900_MS + (elapsedMs < 61 * DAY_MS ? DAY_MS : 0);
  return serial >= 0 && zeroMs + elapsedMs < YEAR_10000_MS ? zeroMs + elapsedMs : undefined;
}

/** The moment, in UTC and to the millisecond, that a serial stands for. In the 1900 system, 60 reads as 61 does. */
export function serialToDate(serial: number, system: DateSystem = 1900): Date {
  const epochMs = serialToEpochMs(serial, system);
  if (epochMs !== undefined) return new Date(epochMs);
  throw new RowmillError("invalid_date", `The serial ${serial} is not a date from ${system} to 9999.`);
}

/** The serial of a moment read in UTC, or undefined for one before the system's first year or after 9999. */
export function dateToSerial(date: Date, system: DateSystem = 1900): number | undefined {
  const epochMs = date.getTime();
  if (!(epochMs >= Date.UTC(system, 0, 1) && epochMs < YEAR_10000_MS)) return undefined;
  const zeroMs = system === 1904 ? ZERO_1904_MS : ZERO_1900_MS + (epochMs < MARCH_1900_MS ? DAY_MS : 0);
  return (epochMs - zeroMs) / DAY_MS;
}
