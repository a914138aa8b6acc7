// The text of a numeric cell: a number as Excel shows it in full, or a date or time in ISO 8601.
import { DAY_MS, type DateSystem, serialToEpochMs } from "./date-serial.js";
import { MAX_SIGNIFICANT_DIGITS } from "./excel-limits.js";
import type { FormatKind } from "./number-formats.js";

const PLAIN = /^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.\d*[1-9])$/;
const DECIMAL = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?\s*$/;
const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, "0"));
const MAX_KNOWN_DAYS = 16_384;
const knownDays = new Map<number, string>();

/**
 * A stored number as a JSON number, or undefined if it is none. Digits past the fifteenth are the noise of binary
 * fractions (0.1 + 0.2 is stored as 0.30000000000000004), but a whole number that was written out keeps them all.
 */
export function numberLiteral(stored: string): string | undefined {
  if (PLAIN.test(stored) && (stored.length <= MAX_SIGNIFICANT_DIGITS || !stored.includes("."))) return stored;
  const value = Number(stored);
  if (!DECIMAL.test(stored) || !Number.isFinite(value)) return undefined;
  const shown = Number.isSafeInteger(value) ? value : Number(value.toPrecision(MAX_SIGNIFICANT_DIGITS));
  return String(Number.isFinite(shown) ? shown : value);
}

/** A serial as ISO text, or undefined if it is no date. A part that the format hides is kept all the same. */
export function serialText(serial: number, kind: FormatKind, system: DateSystem): string | undefined {
  const elapsedMs = Math.round(Math.abs(serial) * DAY_MS);
  if (kind === "duration") {
    return Number.isSafeInteger(elapsedMs) ? (serial < 0 ? "-" : "") + clockText(elapsedMs) : undefined;
  }
  const epochMs = serialToEpochMs(serial, system);
  if (epochMs === undefined) return undefined;
  // The 1900 system has no day 0.
  if (elapsedMs < DAY_MS && (kind === "time" || system === 1900)) return clockText(elapsedMs);
  const timeMs = elapsedMs % DAY_MS;
  const day = dayText((epochMs - timeMs) / DAY_MS);
  return kind === "date" && timeMs === 0 ? day : `${day}T${clockText(timeMs)}`;
}

/** `toISOString` costs more than all the rest of a cell, and a sheet has few distinct days. */
function dayText(epochDays: number): string {
  let text = knownDays.get(epochDays);
  if (text === undefined) {
    if (knownDays.size === MAX_KNOWN_DAYS) knownDays.clear();
    text = new Date(epochDays * DAY_MS).toISOString().slice(0, 10);
    knownDays.set(epochDays, text);
  }
  return text;
}

function clockText(elapsedMs: number): string {
  const seconds = Math.floor(elapsedMs / 1000);
  const hours = Math.floor(seconds / 3600);
  const clock = `${TWO_DIGITS[hours] ?? hours}:${TWO_DIGITS[Math.floor(seconds / 60) % 60]}:${TWO_DIGITS[seconds % 60]}`;
  return elapsedMs % 1000 === 0 ? clock : `${clock}.${String(elapsedMs % 1000).padStart(3, "0")}`;
}
