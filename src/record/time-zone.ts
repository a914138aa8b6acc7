import { quoted, SpecError } from "../errors.js";
import { SECONDS_PER_DAY } from "./calendar.js";
import { readOffset } from "./clock-text.js";

/**
 * Seconds east of UTC at a wall-clock time, given as seconds from 1970 on that clock.
 * When the clocks change, some times are skipped and some are repeated.
 */
export type ZoneOffsets = (localSeconds: number) => number | "skipped" | "repeated";

/** The offsets around one local day, and the instant at which one gives way to the other. */
interface DayOffsets {
  before: number;
  after: number;
  changeSeconds: number;
}

const MAX_CACHED_DAYS = 50_000;

export function zoneOffsets(timeZone: string): ZoneOffsets {
  const fixed = /^(UTC|GMT|Z)$/i.test(timeZone) ? 0 : readOffset(timeZone.replace(/^(UTC|GMT)/i, ""), 0);
  if (fixed !== undefined) return () => fixed;

  const offsetAt = offsetLookUp(timeZone);
  const days = new Map<number, DayOffsets>();
  return (localSeconds) => {
    const day = Math.floor(localSeconds / SECONDS_PER_DAY);
    let offsets = days.get(day);
    if (offsets === undefined) {
      if (days.size === MAX_CACHED_DAYS) days.clear();
      days.set(day, (offsets = offsetsAround(day, offsetAt)));
    }
    const { before, after, changeSeconds } = offsets;
    if (before === after) return before;
    const fitsBefore = localSeconds - before < changeSeconds;
    const fitsAfter = localSeconds - after >= changeSeconds;
    if (fitsBefore === fitsAfter) return fitsBefore ? "repeated" : "skipped";
    return fitsBefore ? before : after;
  };
}

function offsetsAround(day: number, offsetAt: (epochSeconds: number) => number): DayOffsets {
  let low = (day - 1) * SECONDS_PER_DAY;
  let high = (day + 2) * SECONDS_PER_DAY;
  const before = offsetAt(low);
  const after = offsetAt(high);
  while (before !== after && high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (offsetAt(middle) === before) low = middle;
    else high = middle;
  }
  return { before, after, changeSeconds: high };
}

function offsetLookUp(timeZone: string): (epochSeconds: number) => number {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch (cause) {
    throw new SpecError(
      "invalid_spelling",
      `timeZone: ${quoted(timeZone)} is not a time zone. Give a name such as "Europe/Paris", or an offset such as "+02:00".`,
      { cause },
    );
  }
  return (epochSeconds) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([-+\u2212])(\d+):(\d+)(?::(\d+))?/.exec(format.format(epochSeconds * 1000)) ?? [];
    const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
    return sign === undefined || sign === "+" ? size : -size;
  };
}
