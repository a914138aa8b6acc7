import type { Spelling } from "./column-spec.js";
import type { Field } from "./field.js";
import * as types from "./field-types.js";
import type { JsonValue } from "./json-text.js";
import type { Misfit } from "./misfit.js";

const { bigIntegerField, rangeOf, smallIntegerField } = types;

/** The two directions of a user's own field. */
export interface CustomField<T> {
  /** Refuses a cell by throwing, or more cheaply by returning a `Misfit`. */
  decode: (text: string) => T | Misfit;
  encode?: (value: T) => string;
}

/** The field types. Each takes the spelling of its column, where that is not the usual one. */
export const field = {
  /** The cell exactly as it is. */
  text: (spelling?: Spelling): Field<string> => types.textField(spelling),
  /** One code point. */
  char: (spelling?: Spelling): Field<string> => types.charField(spelling),
  /** Bytes, written as base64. */
  bytes: (spelling?: Spelling): Field<Uint8Array> => types.bytesField(spelling),
  /** `true`, `yes`, `1` and their like, in any case. */
  boolean: (spelling?: Spelling): Field<boolean> => types.booleanField(spelling),
  /** -128 to 127. */
  int8: (spelling?: Spelling): Field<number> => smallIntegerField(rangeOf(8, "signed"), spelling),
  /** -32,768 to 32,767. */
  int16: (spelling?: Spelling): Field<number> => smallIntegerField(rangeOf(16, "signed"), spelling),
  /** -2³¹ to 2³¹ - 1. */
  int32: (spelling?: Spelling): Field<number> => smallIntegerField(rangeOf(32, "signed"), spelling),
  /** -2⁶³ to 2⁶³ - 1. */
  int64: (spelling?: Spelling): Field<bigint> => bigIntegerField(rangeOf(64, "signed"), spelling),
  /** 0 to 255. */
  uint8: (spelling?: Spelling): Field<number> => smallIntegerField(rangeOf(8, "unsigned"), spelling),
  /** 0 to 65,535. */
  uint16: (spelling?: Spelling): Field<number> => smallIntegerField(rangeOf(16, "unsigned"), spelling),
  /** 0 to 2³² - 1. */
  uint32: (spelling?: Spelling): Field<number> => smallIntegerField(rangeOf(32, "unsigned"), spelling),
  /** 0 to 2⁶⁴ - 1. */
  uint64: (spelling?: Spelling): Field<bigint> => bigIntegerField(rangeOf(64, "unsigned"), spelling),
  /** A whole number of any size. */
  integer: (spelling?: Spelling): Field<bigint> => bigIntegerField(undefined, spelling),
  /** The nearest finite double. */
  float: (spelling?: Spelling): Field<number> => types.floatField(spelling),
  /** An exact number, as text that keeps every digit: `"1234.50"`. */
  decimal: (spelling?: Spelling): Field<string> => types.decimalField(spelling),
  /** `"2024-03-04"`. */
  date: (spelling?: Spelling): Field<string> => types.dateField(spelling),
  /** `"09:30:00"`, perhaps with a fraction. */
  time: (spelling?: Spelling): Field<string> => types.timeField(spelling),
  /** `"2024-03-04T09:30:00Z"` in UTC, or with no `Z` if neither the cell nor the spelling gives a zone. */
  timestamp: (spelling?: Spelling): Field<string> => types.timestampField(spelling),
  /** One of the listed texts. */
  enum: <const Member extends string>(values: readonly Member[], spelling?: Spelling): Field<Member> =>
    types.enumField(values, spelling),
  /** Parsed JSON. A whole number that JavaScript would round is refused. */
  json: (spelling?: Spelling): Field<JsonValue> => types.jsonField(spelling),
  /** Valid JSON as compact text, with every digit kept. */
  jsonText: (spelling?: Spelling): Field<string> => types.jsonTextField(spelling),
  /** Holds a column's place. Reads as undefined, and writes an empty cell. */
  ignored: (): Field<undefined> => types.ignoredField(),
  /** A type of your own. */
  custom: <T>({ decode, encode }: CustomField<T>): Field<T> => types.textField().map(decode, encode),
};
