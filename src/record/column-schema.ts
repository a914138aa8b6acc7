import { fieldOf } from "./column-field.js";
import type { Column } from "./column-spec.js";
import type { Field } from "./field.js";
import { field } from "./fields.js";
import { Misfit } from "./misfit.js";
import { rowDecoder, RowProblem } from "./row-decoder.js";
import { encodeCell, type Schema } from "./schema.js";

type Row = Record<string, unknown>;

/** A schema whose decoder can also be told the row's number, for a column with `source: row`. */
export interface ColumnSchema extends Schema<Row> {
  bind(header?: readonly string[]): (fields: readonly string[], line: number, row?: number) => Row | RowProblem;
}

/**
 * The schema of a job's columns. They are already located, so `bind` needs no header. It reads the file's spelling
 * and writes the canonical one. `object` is the input's address, for a column with `source: object`.
 */
export function schemaOfColumns(columns: readonly Column[], object?: string): ColumnSchema {
  const slots = columns.map((column) => ({
    key: column.name,
    name: column.name,
    index: column.index,
    field: readingField(column),
  }));
  const writers = columns.map((column) => ({
    name: column.name,
    field: lenient(column, canonicalField(column)).optional(),
  }));
  const sources = columns.flatMap((column) =>
    column.source ? [{ name: column.name, source: column.source, decode: canonicalField(column).decode }] : [],
  );

  return {
    header: columns.map(({ name }) => name),
    usesHeader: false,
    bind() {
      const decodeCells = rowDecoder<Row>(slots, "object");
      if (sources.length === 0) return decodeCells;
      return (fields, line, rowNumber) => {
        const row = decodeCells(fields, line);
        if (row instanceof RowProblem) return row;
        for (const { name, source, decode } of sources) {
          const fact = source === "object" ? object : source === "line" ? line : rowNumber;
          const value = fact === undefined ? null : decode(String(fact));
          if (value instanceof Misfit) return new RowProblem(line, name, String(fact), value.message);
          row[name] = value;
        }
        return row;
      };
    },
    encode: (row) =>
      writers.map(({ name, field }) => encodeCell(field, Object.hasOwn(row, name) ? (row[name] ?? null) : null, name)),
  };
}

function canonicalField(column: Column): Field<unknown> {
  return fieldOf({ ...column, spelling: {} });
}

/** An inferred type never costs a row: what does not fit it is text. */
function lenient(column: Column, typed: Field<unknown>): Field<unknown> {
  return column.inferred ? typed.or(field.text()) : typed;
}

function readingField(column: Column): Field<unknown> {
  const typed = fieldOf(column);
  if (column.fallback !== undefined) {
    return lenient(column, typed.default(lenient(column, canonicalField(column)).decode(column.fallback)));
  }
  if (column.index === undefined) return typed.default(null);
  if (column.required) {
    const present = field.text().refine((text) => typed.normalize(text) !== null, "a value, and one is required");
    return present.map(lenient(column, typed).decode);
  }
  // Plain text keeps an empty cell as "".
  return column.type === "text" && !column.spelling.nullWords?.length ? typed : lenient(column, typed.optional());
}
