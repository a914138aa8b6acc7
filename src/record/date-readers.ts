import { quoted } from "../errors.js";
import { dateOfEpochDay, epochDayOf, formatClock, formatDate, SECONDS_PER_DAY, type CivilDate } from "./calendar.js";
import { MIDNIGHT, readClock, type Clock } from "./clock-text.js";
import type { DateOrder, Spelling } from "./column-spec.js";
import { dateIn, disagree, readingsOf, splitDate, type Reading, type WrittenDate } from "./date-text.js";
import type { Reader } from "./field.js";
import { isNot, Misfit } from "./misfit.js";
import { zoneOffsets } from "./time-zone.js";

interface Moment {
  date: CivilDate;
  clock: Clock;
  /** The text begins with its date in canonical form. */
  isIso: boolean;
}

const ORDER_NAMES: Record<DateOrder, string> = { dmy: "day", mdy: "month", ymd: "year" };
const SERIAL = /^\s*(\d{1,7})(?:[.,](\d+))?\s*$/;

export function dateReader(spelling: Spelling, inferred = false): Reader {
  const read = momentReader(spelling, inferred, "a date");
  return (text) => {
    const moment = read(text);
    if (moment instanceof Misfit) return moment;
    const { date, clock, isIso } = moment;
    if (clock !== MIDNIGHT && (clock.secondOfDay !== 0 || Number(clock.fraction) !== 0 || clock.offsetSeconds)) {
      return isNot(text, "a date", "To keep its time of day, use the type timestamp.");
    }
    return isIso && text.length === 10 ? text : formatDate(date);
  };
}

export function timestampReader(spelling: Spelling, inferred = false): Reader {
  const read = momentReader(spelling, inferred, "a timestamp");
  const { timeZone = "" } = spelling;
  const offsetAt = spelling.timeZone === undefined ? undefined : zoneOffsets(timeZone);
  return (text) => {
    const moment = read(text);
    if (moment instanceof Misfit) return moment;
    const { date, clock } = moment;
    const offset = clock.offsetSeconds ?? offsetAt?.(epochDayOf(date) * SECONDS_PER_DAY + clock.secondOfDay);
    if (typeof offset === "string") {
      const fate = offset === "skipped" ? "never occurs" : "occurs twice";
      return new Misfit(`${quoted(text)} ${fate} in ${timeZone}, where the clocks change then. Give it an offset.`);
    }
    const zone = offset === undefined ? "" : "Z";
    if (moment.isIso && !offset && isCanonical(text, clock, zone)) return text;

    const seconds = clock.secondOfDay - (offset ?? 0);
    const dayShift = Math.floor(seconds / SECONDS_PER_DAY);
    const day = dayShift === 0 ? date : dateOfEpochDay(epochDayOf(date) + dayShift);
    if (day === undefined) return isNot(text, "within the years 1 to 9999");
    return `${formatDate(day)}T${formatClock(seconds - dayShift * SECONDS_PER_DAY, clock.fraction)}${zone}`;
  };
}

/** Whether a text that begins with an ISO date, and has been read, is already as it would be written. */
function isCanonical(text: string, { fraction }: Clock, zone: string): boolean {
  if (text.length !== 19 + fraction.length + zone.length || !text.endsWith(zone)) return false;
  return text[10] === "T" && text[13] === ":" && text[16] === ":" && (fraction === "" || text[19] === ".");
}

export function timeReader({ dateSerials }: Spelling): Reader {
  return (text) => {
    const clock = readClock(text.trim(), 0);
    if (clock !== undefined) {
      if (clock.offsetSeconds === undefined) return formatClock(clock.secondOfDay, clock.fraction);
      return isNot(text, "a time of day", "A time has no zone.");
    }
    const serial = dateSerials === undefined ? undefined : readSerial(text);
    if (serial?.days !== 0) return isNot(text, "a time of day");
    return formatClock(serial.clock.secondOfDay, serial.clock.fraction);
  };
}

function momentReader(spelling: Spelling, inferred: boolean, expected: string): (text: string) => Moment | Misfit {
  const { dateOrder, dateSerials } = spelling;
  return (text) => {
    const written = splitDate(text);
    if (written === undefined) {
      const serial = inferred ? undefined : readSerial(text);
      if (serial === undefined) return isNot(text, expected);
      if (dateSerials === undefined) {
        return isNot(text, expected, "If it is a spreadsheet's day count, set dateSerials: 1900 (or 1904).");
      }
      const date = dateOfSerial(serial.days, dateSerials);
      return date === undefined ? isNot(text, expected) : { date, clock: serial.clock, isIso: false };
    }
    if (inferred && written.separator === "") return isNot(text, expected);
    if (inferred && written.hasShortYear) return new Misfit(`${quoted(text)} does not give its century.`);

    const order = dateOrder ?? written.order;
    const date = (order && dateIn(written, order)) ?? unorderedDate(text, written, dateOrder, expected);
    if (date instanceof Misfit) return date;
    return { date, clock: written.clock ?? MIDNIGHT, isIso: written.order === "ymd" && beginsAsIso(text) };
  };
}

function beginsAsIso(text: string): boolean {
  const last = text.charCodeAt(9);
  const middle = text.charCodeAt(5);
  return text[4] === "-" && text[7] === "-" && text[8] !== " " && isDigit(middle) && isDigit(last);
}

function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** The only date that a text can mean, when no order is set; or why the order that is set gave none. */
function unorderedDate(
  text: string,
  written: WrittenDate,
  dateOrder: DateOrder | undefined,
  expected: string,
): CivilDate | Misfit {
  const readings = readingsOf(written);
  const [reading] = readings;
  if (reading === undefined) return isNot(text, expected, "The calendar has no such day.");
  if (dateOrder !== undefined) {
    const advice = `If the ${ORDER_NAMES[reading.order]} comes first, set dateOrder: "${reading.order}".`;
    return isNot(text, `${expected} with the ${ORDER_NAMES[dateOrder]} first`, advice);
  }
  return disagree(readings) ? ambiguousDate(text, readings) : reading.date;
}

export function ambiguousDate(text: string, readings: readonly Reading[]): Misfit {
  const choices = readings.map(({ order, date }) => `dateOrder: "${order}" for ${formatDate(date)}`);
  return new Misfit(`${quoted(text)} can be read in more than one way. Set ${choices.join(", or ")}.`, "dateOrder");
}

/** A serial is a binary fraction of a day, which spreadsheets themselves show to the millisecond. */
function readSerial(text: string): { days: number; clock: Clock } | undefined {
  const match = SERIAL.exec(text);
  if (match === null) return undefined;
  const totalMs = Math.round(Number(`0.${match[2] ?? 0}`) * SECONDS_PER_DAY * 1000);
  const seconds = Math.floor(totalMs / 1000);
  const fraction = totalMs % 1000 === 0 ? "" : `.${String(totalMs % 1000).padStart(3, "0")}`;
  return {
    days: Number(match[1]) + Math.floor(seconds / SECONDS_PER_DAY),
    clock: { secondOfDay: seconds % SECONDS_PER_DAY, fraction, offsetSeconds: undefined },
  };
}

const SERIAL_OF_EPOCH = { 1900: 25_569, 1904: 24_107 };

function dateOfSerial(days: number, system: 1900 | 1904): CivilDate | undefined {
  if (system === 1900 && days === 0) return undefined;
  // The 1900 system counts a 29 February 1900, serial 60, which never was.
  return dateOfEpochDay(days - SERIAL_OF_EPOCH[system] + (system === 1900 && days <= 60 ? 1 : 0));
}
