import { isDeepStrictEqual } from "node:util";
import { messageOf, printable, quoted, RowmillError, SpecError } from "../errors.js";
import { isNot, Misfit } from "./misfit.js";

/** How canonical text is written to a typed output: as a string, or bare, or as a date cell. */
export type FieldKind = "text" | "number" | "boolean" | "date" | "time" | "timestamp" | "json";

/** A form of text that `normalize` is certain to leave as it is, so the kernel may copy it unseen. */
export interface FastForm {
  form: "integer" | "decimal" | "boolean" | "date" | "timestamp";
  maxDigits?: number;
  signed?: boolean;
}

/** Turns any spelling of a value into its canonical text. It knows nothing of blanks and null words. */
export type Reader = (text: string) => string | Misfit;

/** A cell that did not fit its field, as `orRaw` keeps it. */
export class RawText {
  readonly text: string;
  /** Why it did not fit. */
  readonly message: string;

  constructor(text: string, message: string) {
    this.text = text;
    this.message = message;
  }
}

export interface FieldParts<T> {
  kind: FieldKind;
  fastForm?: FastForm | undefined;
  normalize: (text: string) => string | null | Misfit;
  decode: (text: string) => T | Misfit;
  write(this: void, value: T): string | Misfit;
  column?: string | number | undefined;
  fallback?: { value: T } | undefined;
}

/** One type of value: how it is read from a cell and written to one. Immutable: each method gives a new field. */
export class Field<T> {
  readonly kind: FieldKind;
  readonly fastForm?: FastForm;
  /** The canonical text of a cell under the field's basic type, or null for a blank or a null word. */
  readonly normalize: (text: string) => string | null | Misfit;
  /** The value of a cell, or why it has none. */
  readonly decode: (text: string) => T | Misfit;
  /** The header name or the index that `from` gave. */
  readonly column: string | number | undefined;
  /** The value for a missing column, if `default` gave one. */
  readonly fallback: { value: T } | undefined;
  readonly #parts: FieldParts<T>;

  constructor(parts: FieldParts<T>) {
    this.kind = parts.kind;
    this.fastForm = parts.fastForm;
    this.normalize = parts.normalize;
    this.decode = parts.decode;
    this.column = parts.column;
    this.fallback = parts.fallback;
    this.#parts = parts;
  }

  /** The cell for a value. Throws `unencodable_value` if the value is not one of this field's. */
  encode(value: T): string {
    const text = this.#parts.write(value);
    if (typeof text === "string") return text;
    throw new RowmillError("unencodable_value", text.message, { outcome: "reject" });
  }

  /** Takes the column with this header name, or at this index from 0. */
  from(column: string | number): Field<T> {
    if (typeof column === "number" && (!Number.isInteger(column) || column < 0)) {
      throw new SpecError("invalid_column", `${column} is not a column index. Give a whole number from 0.`);
    }
    return new Field({ ...this.#parts, column });
  }

  /** Reads an empty cell or a null word as null, and writes null as an empty cell. */
  optional(): Field<T | null> {
    const { write } = this.#parts;
    return new Field<T | null>({
      ...this.#parts,
      decode: this.#decodeOr(null),
      write: (value) => (value === null ? "" : write(value)),
    });
  }

  /** Gives this value when the column is missing, or the cell is empty or a null word. */
  default(value: T): Field<T> {
    return new Field({ ...this.#parts, decode: this.#decodeOr(value), fallback: { value } });
  }

  /** Tries another field where this one does not fit. Chain it for more. */
  or<U>(other: Field<U>): Field<T | U> {
    const { decode, normalize } = this;
    return new Field<T | U>({
      kind: this.kind === other.kind ? this.kind : "text",
      column: this.column ?? other.column,
      fallback: this.fallback ?? other.fallback,
      normalize: (text) => firstFit(normalize(text), other.normalize, text),
      decode: (text) => firstFit(decode(text), other.decode, text),
      write: (value) => {
        // The value's type does not say whose it is, so the first field takes it if it reads it back unchanged.
        const mine = attempt(this.#parts.write, value as T);
        if (typeof mine === "string" && isDeepStrictEqual(decode(mine), value)) return mine;
        const theirs = attempt(other.#parts.write, value as U);
        return typeof theirs === "string" ? theirs : mine;
      },
    });
  }

  /** Keeps a cell that does not fit as `RawText`, so that it never costs the row. */
  orRaw(): Field<T | RawText> {
    const { decode, write } = this.#parts;
    return new Field<T | RawText>({
      ...this.#parts,
      decode: (text) => {
        const value = decode(text);
        return value instanceof Misfit ? new RawText(text, value.message) : value;
      },
      write: (value) => (value instanceof RawText ? value.text : write(value)),
    });
  }

  /** Converts each value. `convert` refuses one by throwing or returning a `Misfit`. Encoding needs `revert`. */
  map<U>(convert: (value: T) => U | Misfit, revert?: (value: U) => T): Field<U> {
    const { decode, write, fallback } = this.#parts;
    const converted = fallback && convert(fallback.value);
    if (converted instanceof Misfit)
      throw new SpecError("invalid_default", `The default does not fit: ${converted.message}`);
    return new Field<U>({
      ...this.#parts,
      fallback: fallback && { value: converted as U },
      decode: (text) => {
        const value = decode(text);
        return value instanceof Misfit ? value : attempt(convert, value, text);
      },
      write: (value) =>
        revert ? write(revert(value)) : new Misfit("This field only decodes. To encode, give it a function for that."),
    });
  }

  /** Accepts only the values that pass a test. `expected` completes the message: `"0" is not a positive number.` */
  refine<U extends T>(test: (value: T) => value is U, expected: string): Field<U>;
  refine(test: (value: T) => boolean, expected: string): Field<T>;
  refine(test: (value: T) => boolean, expected: string): Field<T> {
    const { decode, write } = this.#parts;
    return new Field<T>({
      ...this.#parts,
      decode: (text) => {
        const value = decode(text);
        return value instanceof Misfit || test(value) ? value : isNot(text, expected);
      },
      write: (value) => {
        const text = write(value);
        return text instanceof Misfit || test(value) ? text : isNot(text, expected);
      },
    });
  }

  #decodeOr<U>(blank: U): (text: string) => T | U | Misfit {
    const { decode, normalize } = this;
    return (text) => {
      if (text === "") return blank;
      const value = decode(text);
      return value instanceof Misfit && normalize(text) === null ? blank : value;
    };
  }
}

function firstFit<T, U>(first: T | Misfit, read: (text: string) => U | Misfit, text: string): T | U | Misfit {
  if (!(first instanceof Misfit)) return first;
  const second = read(text);
  return second instanceof Misfit && second.message !== first.message
    ? new Misfit(`${first.message} ${second.message}`)
    : second;
}

/** Calls a user's function, which may refuse its argument by throwing. */
function attempt<In, Out>(call: (input: In) => Out | Misfit, input: In, text?: string): Out | Misfit {
  try {
    return call(input);
  } catch (error) {
    return new Misfit(`${text === undefined ? "The value" : quoted(text)} was refused: ${printable(messageOf(error))}`);
  }
}
