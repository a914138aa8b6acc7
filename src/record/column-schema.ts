import { quoted, SpecError } from "../errors.js";
import { fieldOf } from "./column-field.js";
import type { Column, ColumnSpec } from "./column-spec.js";
import type { Field } from "./field.js";
import { field } from "./fields.js";
import { resolveColumns } from "./resolve-columns.js";
import { rowDecoder } from "./row-decoder.js";
import { encodeCell, type Schema } from "./schema.js";

/** Objects whose columns are declared as a job's are, for a schema that is known only at run time. */
export function byColumns(declared: readonly ColumnSpec[]): Schema<Record<string, unknown>> {
  const sourced = declared.find(({ source }) => source !== undefined);
  if (sourced)
    throw new SpecError("invalid_column", `Column ${quoted(sourced.name)}: only a job has a source to give.`);
  const locateIn = (names: readonly string[], hasHeader: boolean): Column[] =>
    resolveColumns({ declared, infer: false, names, hasHeader, sample: [], spelling: {} }).columns;
  const writers = locateIn([], false).map((column) => ({ name: column.name, field: fieldOf(column).optional() }));
  const width = Math.max(declared.length, ...declared.map(({ from }) => (typeof from === "number" ? from : 0)));

  return {
    header: writers.map(({ name }) => name),
    usesHeader: true,
    bind(header) {
      const names = header ?? Array.from({ length: width }, (_, index) => `column_${index + 1}`);
      const slots = locateIn(names, header !== undefined).map((column) => ({
        key: column.name,
        name: column.name,
        index: column.index,
        field: readingField(column),
      }));
      return rowDecoder(slots, "object");
    },
    encode: (row) =>
      writers.map(({ name, field }) => encodeCell(field, Object.hasOwn(row, name) ? (row[name] ?? null) : null, name)),
  };
}

function readingField(column: Column): Field<unknown> {
  const typed = fieldOf(column);
  // A default is kept in the canonical spelling.
  if (column.fallback !== undefined) return typed.default(fieldOf({ ...column, spelling: {} }).decode(column.fallback));
  if (column.index === undefined) return typed.default(null);
  if (column.required) {
    const present = field.text().refine((text) => typed.normalize(text) !== null, "a value, and one is required");
    return present.map(typed.decode);
  }
  // Plain text keeps an empty cell as "".
  return column.type === "text" && !column.spelling.nullWords?.length ? typed : typed.optional();
}
