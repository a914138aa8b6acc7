import type { Column, FieldType, Spelling } from "./column-spec.js";
import type { Field } from "./field.js";
import {
  booleanField,
  dateField,
  decimalField,
  floatField,
  inferredIntegerField,
  timestampField,
} from "./field-types.js";
import { field } from "./fields.js";

/** The fields of guessed types. They accept less than declared ones do, so that no value changes its meaning. */
const INFERRED: Partial<Record<FieldType, (spelling: Spelling, inferred: true) => Field<unknown>>> = {
  int64: inferredIntegerField,
  decimal: decimalField,
  float: floatField,
  boolean: booleanField,
  date: dateField,
  timestamp: timestampField,
};

/** The field that reads a column's cells. Build it once per column: it holds the column's caches. */
export function fieldOf(column: Pick<Column, "type" | "inferred" | "spelling" | "values">): Field<unknown> {
  const { type, spelling } = column;
  const guessed = column.inferred ? INFERRED[type] : undefined;
  if (guessed !== undefined) return guessed(spelling, true);
  if (type === "enum") return field.enum(column.values ?? [], spelling);
  return type === "json" ? field.jsonText(spelling) : field[type](spelling);
}
