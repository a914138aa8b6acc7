import { quoted } from "../errors.js";
import type { Spelling } from "./column-spec.js";
import { dateReader, timeReader, timestampReader } from "./date-readers.js";
import { Field, type FastForm, type FieldKind, type Reader } from "./field.js";
import { compactJson, parseExactly, type JsonValue } from "./json-text.js";
import { Misfit } from "./misfit.js";
import { formWithout, normalizerOf } from "./normalizer.js";
import {
  decimalMarkOf,
  floatReader,
  inferredNumberReader,
  integerReader,
  LONG_IDENTIFIER,
  MAX_INFERRED_DIGITS,
  numberReader,
  safeDigitsOf,
  type IntegerRange,
} from "./number-readers.js";
import { booleanReader, enumReader, readBase64, readChar } from "./word-readers.js";

/** All that sets one type apart from the others. */
interface TypeDefinition<T> {
  kind: FieldKind;
  read: Reader;
  fastForm?: FastForm | undefined;
  /** The value of canonical text. */
  parse: (canonical: string) => T | Misfit;
  /** The text of a value in this spelling; undefined if it is of another JavaScript type. */
  print: (value: T) => string | undefined;
  /** The value of an empty cell, for the types that have one. */
  empty?: () => T;
  /** `NA` and `-` are fair values of the type, so only the user's own null words count. */
  takesAnyWord?: boolean;
}

const EMPTY_CELL = new Misfit("The cell is empty, and a value is needed.");
const MAX_FAST_DIGITS = 30;

function define<T>({ nullWords }: Spelling, type: TypeDefinition<T>): Field<T> {
  const { kind, parse, print, empty } = type;
  const normalize = normalizerOf(type.read, { nullWords, knowsUsualWords: !type.takesAnyWord });
  return new Field<T>({
    kind,
    fastForm: formWithout(nullWords, type.fastForm),
    normalize,
    decode: (text) => {
      const canonical = normalize(text);
      if (typeof canonical === "string") return parse(canonical);
      if (canonical !== null) return canonical;
      return text === "" ? (empty?.() ?? EMPTY_CELL) : noValue(text);
    },
    write: (value) => {
      const text = print(value);
      if (text === undefined)
        return new Misfit(`This field cannot write ${value === null ? "null" : `this ${typeof value}`}.`);
      if (text === "") return empty ? text : EMPTY_CELL;
      const canonical = normalize(text);
      return typeof canonical === "string" ? text : (canonical ?? noValue(text));
    },
  });
}

function noValue(text: string): Misfit {
  return text.trim() === "" ? EMPTY_CELL : new Misfit(`${quoted(text)} stands for no value, and a value is needed.`);
}

const same = (text: string): string => text;
const ifString = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
const AS_STRING = { parse: same, print: ifString };

export function textField(spelling: Spelling = {}): Field<string> {
  return define(spelling, { ...AS_STRING, kind: "text", read: same, empty: () => "", takesAnyWord: true });
}

export function charField(spelling: Spelling = {}): Field<string> {
  return define(spelling, { ...AS_STRING, kind: "text", read: readChar, takesAnyWord: true });
}

export function bytesField(spelling: Spelling = {}): Field<Uint8Array> {
  return define<Uint8Array>(spelling, {
    kind: "text",
    read: readBase64,
    // Copied, since a small Buffer would pin the whole of Node's shared pool.
    parse: (canonical) => new Uint8Array(Buffer.from(canonical, "base64")),
    print: (value) => (value instanceof Uint8Array ? Buffer.from(value).toString("base64") : undefined),
    empty: () => new Uint8Array(),
    takesAnyWord: true,
  });
}

export function enumField<const Member extends string>(
  values: readonly Member[],
  spelling: Spelling = {},
): Field<Member> {
  const blank = values.find((value) => value === "");
  return define<Member>(spelling, {
    kind: "text",
    read: enumReader(values),
    parse: (canonical) => canonical as Member,
    print: ifString,
    empty: blank === undefined ? undefined : () => blank,
  });
}

export function booleanField(spelling: Spelling = {}, inferred = false): Field<boolean> {
  const read = booleanReader(spelling, inferred);
  const [yes = "true"] = spelling.trueWords ?? [];
  const [no = "false"] = spelling.falseWords ?? [];
  return define<boolean>(spelling, {
    kind: "boolean",
    read,
    fastForm: read("true") === "true" && read("false") === "false" ? { form: "boolean" } : undefined,
    parse: (canonical) => canonical === "true",
    print: (value) => (typeof value === "boolean" ? (value ? yes : no) : undefined),
  });
}

export function rangeOf(bits: number, sign: "signed" | "unsigned"): IntegerRange {
  const count = 1n << BigInt(bits);
  return sign === "signed" ? { min: -count / 2n, max: count / 2n - 1n } : { min: 0n, max: count - 1n };
}

function integerForm(range: IntegerRange | undefined): FastForm {
  return { form: "integer", maxDigits: range ? safeDigitsOf(range) : MAX_FAST_DIGITS, signed: range?.min !== 0n };
}

/** Integers of up to 32 bits, as numbers. */
export function smallIntegerField(range: IntegerRange, spelling: Spelling = {}): Field<number> {
  const read = integerReader(spelling, range);
  return define<number>(spelling, {
    kind: "number",
    read,
    fastForm: integerForm(range),
    parse: Number,
    print: numberPrinter(spelling),
  });
}

/** Integers of 64 bits or of any size, as bigints. */
export function bigIntegerField(range: IntegerRange | undefined, spelling: Spelling = {}): Field<bigint> {
  return define<bigint>(spelling, {
    kind: "number",
    read: integerReader(spelling, range),
    fastForm: integerForm(range),
    parse: BigInt,
    print: (value) => (typeof value === "bigint" ? String(value) : undefined),
  });
}

/** Where the comma is the decimal mark, `1.5` is not canonical, and only whole numbers are sure to be. */
function fractionForm(spelling: Spelling): FastForm {
  return decimalMarkOf(spelling) === "," ? integerForm(undefined) : { form: "decimal" };
}

function pointWriter(spelling: Spelling): (canonical: string) => string {
  return decimalMarkOf(spelling) === "," ? (canonical) => canonical.replace(".", ",") : same;
}

function numberPrinter(spelling: Spelling): (value: number) => string | undefined {
  const withPoint = pointWriter(spelling);
  return (value) => (typeof value === "number" ? withPoint(Object.is(value, -0) ? "-0" : String(value)) : undefined);
}

export function floatField(spelling: Spelling = {}, inferred = false): Field<number> {
  return define<number>(spelling, {
    kind: "number",
    read: inferred ? inferredNumberReader(spelling, floatReader) : floatReader(spelling),
    fastForm: fractionForm(spelling),
    parse: Number,
    print: numberPrinter(spelling),
  });
}

export function decimalField(spelling: Spelling = {}, inferred = false): Field<string> {
  const withPoint = pointWriter(spelling);
  return define<string>(spelling, {
    kind: "number",
    read: inferred ? inferredNumberReader(spelling, numberReader) : numberReader(spelling),
    fastForm: fractionForm(spelling),
    parse: same,
    print: (value) => (typeof value === "string" ? withPoint(value) : undefined),
  });
}

/** A column that held only whole numbers in the sample. A later `2.5` is still a number, so its values are numbers. */
export function inferredIntegerField(spelling: Spelling): Field<number> {
  const read = inferredNumberReader(spelling, floatReader);
  return define<number>(spelling, {
    kind: "number",
    read: (text) => {
      const number = read(text);
      const isLong = typeof number === "string" && number.length > MAX_INFERRED_DIGITS && LONG_IDENTIFIER.test(number);
      return isLong && !/e/i.test(text) ? new Misfit(`${quoted(text)} is long enough to be an identifier.`) : number;
    },
    fastForm: { form: "integer", maxDigits: MAX_INFERRED_DIGITS, signed: true },
    parse: Number,
    print: numberPrinter(spelling),
  });
}

export function dateField(spelling: Spelling = {}, inferred = false): Field<string> {
  return define(spelling, {
    ...AS_STRING,
    kind: "date",
    read: dateReader(spelling, inferred),
    fastForm: { form: "date" },
  });
}

export function timeField(spelling: Spelling = {}): Field<string> {
  return define(spelling, { ...AS_STRING, kind: "time", read: timeReader(spelling) });
}

export function timestampField(spelling: Spelling = {}, inferred = false): Field<string> {
  const read = timestampReader(spelling, inferred);
  return define(spelling, { ...AS_STRING, kind: "timestamp", read, fastForm: { form: "timestamp" } });
}

export function jsonTextField(spelling: Spelling = {}): Field<string> {
  return define(spelling, { ...AS_STRING, kind: "json", read: compactJson });
}

export function jsonField(spelling: Spelling = {}): Field<JsonValue> {
  return define<JsonValue>(spelling, {
    kind: "json",
    read: compactJson,
    parse: parseExactly,
    print: (value) => JSON.stringify(value),
  });
}

export function ignoredField(): Field<undefined> {
  const fallback = { value: undefined };
  return new Field({ kind: "text", normalize: () => null, decode: () => undefined, write: () => "", fallback });
}
