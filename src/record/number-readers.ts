import { quoted, SpecError } from "../errors.js";
import type { DecimalMark, Spelling } from "./column-spec.js";
import type { Reader } from "./field.js";
import { isNot, Misfit } from "./misfit.js";
import { marksOf, readDigits, readNumeral, readsBothWays, splitNumeral, type Numeral } from "./number-text.js";

/** Every whole number this long survives a double. A longer one is taken for an identifier when types are inferred. */
export const MAX_INFERRED_DIGITS = 15;
export const LONG_IDENTIFIER = new RegExp(`^-?\\d{${MAX_INFERRED_DIGITS + 1},}$`);

export interface IntegerRange {
  min: bigint;
  max: bigint;
}

/** The decimal mark that a spelling states or implies. */
export function decimalMarkOf({ decimal, thousands }: Spelling): DecimalMark | undefined {
  if (thousands !== undefined && (thousands === decimal || !/^[^\da-zA-Z:/()+-]?$/.test(thousands))) {
    throw new SpecError(
      "invalid_spelling",
      `thousands: ${quoted(thousands)} cannot group digits. Give one mark that is not the decimal mark, or "" for none.`,
    );
  }
  return decimal ?? (thousands === "." ? "," : thousands === "," ? "." : undefined);
}

/** Reads any spelling of a number. With no decimal mark given, a dot is one, and `1,234` is refused. */
export function numberReader(spelling: Spelling): Reader {
  const decimal = decimalMarkOf(spelling);
  const marks = marksOf(decimal ?? ".", spelling.thousands);
  const isOpen = decimal === undefined && spelling.thousands === undefined;
  return (text) => {
    const plain = readDigits(text, marks);
    if (plain === text) return text;
    if (plain !== undefined) return isOpen && readsBothWays(text, ",") ? ambiguousNumber(text, ",") : plain;
    const numeral = splitNumeral(text);
    if (numeral === undefined) return isNot(text, "a number");
    const number = readNumeral(numeral, marks);
    if (number === undefined) return isNot(text, "a number", adviceOn(numeral, decimal ?? "."));
    return isOpen && readsBothWays(numeral.body, ",") ? ambiguousNumber(text, ",") : number;
  };
}

export function ambiguousNumber(text: string, mark: DecimalMark): Misfit {
  const [marks, other] = mark === "," ? ["commas", "."] : ["dots", ","];
  return new Misfit(
    `${quoted(text)} can be read in two ways. If ${marks} are decimal marks, set decimal: "${mark}"; ` +
      `if they group thousands, set decimal: "${other}".`,
    "decimal",
  );
}

function adviceOn(numeral: Numeral, decimal: DecimalMark): string | undefined {
  if (readNumeral(numeral, marksOf(decimal)) !== undefined) {
    const mark = /[^\d]/.exec(numeral.body)?.[0] ?? "";
    return `If ${quoted(mark)} groups thousands, set thousands: ${quoted(mark)}.`;
  }
  const other = decimal === "." ? "," : ".";
  if (readNumeral(numeral, marksOf(other)) === undefined) return undefined;
  return `If ${other === "," ? "commas" : "dots"} are decimal marks, set decimal: "${other}".`;
}

export function floatReader(spelling: Spelling): Reader {
  const read = numberReader(spelling);
  return (text) => {
    const number = read(text);
    if (typeof number !== "string" || (number === text && text.length < 300)) return number;
    const mayOverflow = number.length >= 300 || number.includes("e");
    return mayOverflow && !Number.isFinite(Number(number)) ? isNot(text, "within the range of a float") : number;
  };
}

/** The most digits that are in range whatever they are. */
export function safeDigitsOf(range: IntegerRange): number {
  return String(range.max).length - 1;
}

/** Reads whole numbers, `12.0` and `1.2E+03` among them. */
export function integerReader(spelling: Spelling, range?: IntegerRange): Reader {
  const read = numberReader(spelling);
  const isOpen = decimalMarkOf(spelling) === undefined && spelling.thousands === undefined;
  const safeDigits = range === undefined ? Infinity : safeDigitsOf(range);
  const isSigned = range === undefined || range.min < 0n;

  function wholePart(text: string, number: string): string | Misfit {
    const numeral = splitNumeral(text);
    if (isOpen && numeral !== undefined && numeral.exponent === undefined && readsBothWays(numeral.body, ".")) {
      if (number.endsWith(".000")) return ambiguousNumber(text, ".");
      return isNot(text, "a whole number", 'If dots group thousands, set decimal: ",".');
    }
    return /^(-?\d+)\.0+$/.exec(number)?.[1] ?? isNot(text, "a whole number");
  }

  return (text) => {
    let number = read(text);
    if (typeof number !== "string") return number;
    if (number !== text && isShortened(text, number)) {
      return isNot(text, "an exact whole number", "A spreadsheet may have dropped its last digits.");
    }
    if (!isWhole(number)) number = wholePart(text, number);
    if (typeof number !== "string") return number;
    if (number === "-0") return "0";
    if (range === undefined || (number.length <= safeDigits && (isSigned || !number.startsWith("-")))) return number;
    const fits = number.length <= 21 && BigInt(number) >= range.min && BigInt(number) <= range.max;
    return fits ? number : isNot(text, `between ${range.min} and ${range.max}`);
  };
}

function isWhole(number: string): boolean {
  for (let at = number.length - 1; at > 0; at--) {
    const code = number.charCodeAt(at);
    if (code < 0x30 || code > 0x39) return false;
  }
  return true;
}

/** Spreadsheets save a number of twelve digits or more as `1.23457E+15`. The zeros that it expands to are not data. */
function isShortened(text: string, number: string): boolean {
  if (number.length < 12) return false;
  const match = /[.,](\d+)[eE]\+?(\d+)/.exec(text);
  return match !== null && (match[1] ?? "").length < Number(match[2]);
}

/** Reads only what is surely a quantity, since a guessed type must not change what a value means. */
export function inferredNumberReader(spelling: Spelling, readerOf: (spelling: Spelling) => Reader): Reader {
  const read = readerOf(spelling);
  const trustsSpaces = spelling.thousands !== undefined && spelling.thousands !== "";
  return (text) => {
    const number = read(text);
    if (typeof number !== "string") return number;
    if (number === text || EVERYDAY_NUMBER.test(text)) return number;
    const numeral = splitNumeral(text);
    const doubt = numeral && doubtAbout(numeral, number.includes("."), trustsSpaces || !text.trim().includes(" "));
    return doubt === undefined ? number : new Misfit(`${quoted(text)} ${doubt}.`);
  };
}

const EVERYDAY_NUMBER = /^-?(?:0|[1-9]\d*)(?:[.,]\d+){1,2}$/;

function doubtAbout(numeral: Numeral, hasFraction: boolean, trustsSpaces: boolean): string | undefined {
  const { body, exponent } = numeral;
  if (numeral.hasCurrency) return "has a currency sign";
  if (numeral.hasPlus) return "starts with a plus sign";
  if (/^0\d/.test(body)) return "has a leading zero";
  const mayBeCode =
    /[.,]$/.test(body) ||
    (exponent !== undefined && /^\d+$/.test(body + exponent)) ||
    (!hasFraction && (numeral.isAccounting || !trustsSpaces || /^\d+(\.\d+){3}$/.test(body)));
  return mayBeCode ? "may be a code and not a number" : undefined;
}
