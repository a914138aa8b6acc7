/** A time of day as it was written. */
export interface Clock {
  secondOfDay: number;
  /** The dot and the digits after it, or `""`. */
  fraction: string;
  /** East of UTC. Undefined if the text names no zone. */
  offsetSeconds: number | undefined;
}

export const MIDNIGHT: Clock = { secondOfDay: 0, fraction: "", offsetSeconds: undefined };

const MAX_FRACTION_DIGITS = 9;

/** Hours east of UTC. Names that several zones share, such as CST, IST and BST, are left out. */
const ZONE_HOURS = new Map(
  Object.entries({
    ...{ Z: 0, UT: 0, UTC: 0, GMT: 0, WET: 0, WEST: 1, CET: 1, MEZ: 1, CEST: 2, MESZ: 2, EET: 2, EEST: 3 },
    ...{ EST: -5, EDT: -4, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, JST: 9, KST: 9, AEST: 10, AEDT: 11 },
  }),
);

/** What may follow the digits: am or pm, a zone's name, an offset, and a remark such as `[Europe/Paris]`. */
const SUFFIX = /^\s?(?:([ap])\.?\s?m\b\.?|uhr|h\b)?\s?([a-z]{1,4})?\s?([-+\u2212][\d:]{1,5})?(\s?[[(][^\])]*[\])])?$/i;

/** The digit at a position, or -1. */
export function digitAt(text: string, at: number): number {
  if (at >= text.length) return -1;
  const digit = text.charCodeAt(at) - 0x30;
  return digit >= 0 && digit <= 9 ? digit : -1;
}

/** The number from 00 to 59 at a position, or -1. */
function sixtiethsAt(text: string, at: number): number {
  const tens = digitAt(text, at);
  const ones = digitAt(text, at + 1);
  return tens < 0 || tens > 5 || ones < 0 ? -1 : tens * 10 + ones;
}

/** Reads a time of day that runs from `start` to the end of the text. */
export function readClock(text: string, start: number): Clock | undefined {
  let at = start;
  let hour = digitAt(text, at++);
  if (hour < 0) return undefined;
  if (digitAt(text, at) >= 0) hour = hour * 10 + digitAt(text, at++);

  const hasMinutes = text[at] === ":";
  let minute = 0;
  let second = 0;
  let fraction = "";
  if (hasMinutes) {
    minute = sixtiethsAt(text, at + 1);
    at += 3;
    if (text[at] === ":") {
      second = sixtiethsAt(text, at + 1);
      at += 3;
      if ((text[at] === "." || text[at] === ",") && digitAt(text, at + 1) >= 0) {
        const first = ++at;
        while (digitAt(text, at) >= 0) at++;
        if (at - first > MAX_FRACTION_DIGITS) return undefined;
        fraction = "." + text.slice(first, at);
      }
    }
  }
  if (hour > 23 || minute < 0 || second < 0) return undefined;

  const clock: Clock = { secondOfDay: hour * 3600 + minute * 60 + second, fraction, offsetSeconds: undefined };
  if (hasMinutes) {
    if (at === text.length) return clock;
    clock.offsetSeconds = at === text.length - 1 && text[at] === "Z" ? 0 : readOffset(text, at);
    if (clock.offsetSeconds !== undefined) return clock;
  }
  return withSuffix(clock, text.slice(at), hasMinutes);
}

function withSuffix(clock: Clock, suffix: string, hasMinutes: boolean): Clock | undefined {
  const match = SUFFIX.exec(suffix);
  if (match === null) return undefined;
  const [, half, zone, offset, remark] = match;
  let { secondOfDay } = clock;
  if (half !== undefined) {
    if (secondOfDay >= 13 * 3600) return undefined;
    secondOfDay = (secondOfDay % (12 * 3600)) + (half.toLowerCase() === "p" ? 12 * 3600 : 0);
  } else if (!hasMinutes) {
    return undefined;
  }
  // A remark with no offset before it may be all that tells the zone, so it cannot be passed over.
  if (zone === undefined && offset === undefined) {
    return remark === undefined ? { secondOfDay, fraction: clock.fraction, offsetSeconds: undefined } : undefined;
  }
  const zoneHours = zone === undefined ? 0 : ZONE_HOURS.get(zone.toUpperCase());
  if (zoneHours === undefined || (zoneHours !== 0 && offset !== undefined)) return undefined;
  const offsetSeconds = offset === undefined ? zoneHours * 3600 : readOffset(offset, 0);
  return offsetSeconds === undefined ? undefined : { secondOfDay, fraction: clock.fraction, offsetSeconds };
}

/** Reads `+02:00`, `+0200`, `+02` or `+2`, from `start` to the end of the text, as seconds east of UTC. */
export function readOffset(text: string, start: number): number | undefined {
  const sign = text[start] === "+" ? 1 : text[start] === "-" || text[start] === "\u2212" ? -1 : 0;
  let at = start + 1;
  let hours = digitAt(text, at++);
  if (sign === 0 || hours < 0) return undefined;
  if (digitAt(text, at) >= 0) hours = hours * 10 + digitAt(text, at++);
  let minutes = 0;
  if (at < text.length) {
    if (text[at] === ":") at++;
    minutes = at + 2 === text.length ? sixtiethsAt(text, at) : -1;
  }
  return hours > 18 || minutes < 0 ? undefined : sign * (hours * 3600 + minutes * 60);
}
