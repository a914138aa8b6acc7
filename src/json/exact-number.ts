import { quoted, RowmillError } from "../errors.js";

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
/** A double gives back any decimal of this many digits. */
const SAFE_DIGITS = 15;
const SMALLEST_FULL_PRECISION = 2 ** -1022;

/** A number held as its digits, such as `new ExactNumber("19.90")`, so that none is lost or added. */
export class ExactNumber {
  /** The number in JSON's syntax. */
  readonly text: string;

  constructor(text: string) {
    if (!JSON_NUMBER.test(text)) throw new RowmillError("invalid_number", `${quoted(text)} is not a JSON number.`);
    this.text = text;
  }

  toString(): string {
    return this.text;
  }

  /** `JSON.stringify` can keep the digits only in a string. */
  toJSON(): string {
    return this.text;
  }
}

/** A JSON number as a `number` if that loses nothing, and as its digits if it would. */
export function numberOf(text: string): number | ExactNumber {
  const value = Number(text);
  if (/^-?\d+$/.test(text)) return Number.isSafeInteger(value) ? value : new ExactNumber(text);
  const digits = significantDigits(text);
  if (digits === "") return value;
  const inRange = Number.isFinite(value) && Math.abs(value) >= SMALLEST_FULL_PRECISION;
  const survives = (inRange && digits.length <= SAFE_DIGITS) || digits === significantDigits(String(value));
  return survives ? value : new ExactNumber(text);
}

function significantDigits(text: string): string {
  const [mantissa = ""] = text.split(/e/i, 1);
  return /[1-9](?:\d*[1-9])?/.exec(mantissa.replace(".", ""))?.[0] ?? "";
}
