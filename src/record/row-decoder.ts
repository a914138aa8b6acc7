import { quoted } from "../errors.js";
import type { Field } from "./field.js";
import { Misfit } from "./misfit.js";

/** Why a row could not be decoded: its first cell that does not fit. Not an `Error`, so that bad rows stay cheap. */
export class RowProblem {
  readonly code: "invalid_value" | "missing_field";
  /** From 1, as an editor counts. */
  readonly line: number;
  readonly column: string;
  /** The cell; undefined if the row ends before it. */
  readonly value: string | undefined;
  /** What was found and what was expected, without the place. */
  readonly reason: string;
  /** The line, the column and the reason. */
  readonly message: string;

  constructor(line: number, column: string, value: string | undefined, reason: string) {
    this.code = value === undefined ? "missing_field" : "invalid_value";
    this.line = line;
    this.column = column;
    this.value = value;
    this.reason = reason;
    this.message = `line ${line}, column ${quoted(column)}: ${reason}`;
  }
}

/** Decodes the cells of one row. It keeps no hold on the array, which the caller may use again. */
export type RowDecoder<Row> = (fields: readonly string[], line: number) => Row | RowProblem;

/** One value of a row, and where it comes from. */
export interface Slot {
  key: string | number;
  name: string;
  field: Field<unknown>;
  /** Undefined if the file lacks the column, in which case the field's default stands in. */
  index: number | undefined;
}

export function rowDecoder<Row>(slots: readonly Slot[], shape: "object" | "array"): RowDecoder<Row> {
  // Each row starts as a copy of this. So all rows share one hidden class, and a key named __proto__ is already an
  // own property, which assignment then treats like any other.
  const defaults = slots.map(({ key, field }) => [key, field.fallback?.value] as const);
  const object = Object.fromEntries(defaults);
  const array = defaults.map(([, value]) => value);
  const steps = slots.flatMap(({ key, name, field: { decode, fallback }, index }) =>
    index === undefined ? [] : [{ key, name, index, decode, hasDefault: fallback !== undefined }],
  );

  return (fields, line) => {
    const row = (shape === "array" ? array.slice() : { ...object }) as Record<string | number, unknown>;
    for (const step of steps) {
      const text = fields[step.index];
      if (text === undefined) {
        if (step.hasDefault) continue;
        return new RowProblem(
          line,
          step.name,
          text,
          `The row ends after field ${fields.length}, and this is field ${step.index + 1}.`,
        );
      }
      const value = step.decode(text);
      if (typeof value === "object" && value instanceof Misfit)
        return new RowProblem(line, step.name, text, value.message);
      row[step.key] = value;
    }
    return row as Row;
  };
}
