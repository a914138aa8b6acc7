import { quoted, RowmillError, SpecError } from "../errors.js";
import type { Field } from "./field.js";
import { HeaderIndex } from "./header-index.js";
import { rowDecoder, type RowDecoder } from "./row-decoder.js";

/** Turns rows into cells. */
export interface Encoder<Row> {
  /** The names of the columns, in the order of the cells. A tuple has none. */
  readonly header: readonly string[] | undefined;
  /** Throws `unencodable_value`, naming the column, if a value does not fit its field. */
  encode(row: Row): string[];
}

/** Turns cells into rows, and rows into cells. */
export interface Schema<Row> extends Encoder<Row> {
  /** Whether columns are sought by name, so that a reader should take the first row for a header. */
  readonly usesHeader: boolean;
  /**
   * Finds the columns, once per file. With no header they go by position. Throws `missing_columns` or
   * `repeated_columns`, listing all that is wrong with the header.
   */
  bind(header: readonly string[] | undefined): RowDecoder<Row>;
}

/** The row type of a schema: `RowOf<typeof orders>`. */
export type RowOf<S> = S extends Schema<infer Row> ? Row : never;

/** The value type of a field. */
export type ValueOf<F> = F extends Field<infer Value> ? Value : never;

type Fields = Readonly<Record<string, Field<unknown>>>;
type ValuesOf<Shape> = { -readonly [Key in keyof Shape]: ValueOf<Shape[Key]> };

interface Member {
  key: string | number;
  name: string;
  field: Field<unknown>;
  /** Where its cell is written, and where it is read from when no header says otherwise. */
  position: number;
}

/** Objects whose columns are found by header name: the key, or what `from` gives. Other columns are passed over. */
export function byName<Shape extends Fields>(fields: Shape): Schema<ValuesOf<Shape>> {
  return schemaOf(membersOf(Object.entries(fields)), "names");
}

/** Objects whose columns are in the order of the keys, or at the index that `from` gives, whatever the header says. */
export function byPosition<Shape extends Fields>(fields: Shape): Schema<ValuesOf<Shape>> {
  const moved = Object.keys(fields).find(
    (key) => /^(0|[1-9]\d*)$/.test(key) && typeof fields[key]?.column !== "number",
  );
  if (moved !== undefined) {
    throw new SpecError(
      "invalid_column",
      `JavaScript moves the key ${quoted(moved)} to the front. Give its index with from.`,
    );
  }
  return schemaOf(membersOf(Object.entries(fields)), "positions");
}

/** Arrays with one type for each place. */
export function tuple<const Shape extends readonly Field<unknown>[]>(...fields: Shape): Schema<ValuesOf<Shape>> {
  return schemaOf(membersOf([...fields.entries()]), "tuple");
}

/** Writes any kind of row, given a header name and an accessor for each column. */
export function encoder<Row>(
  columns: readonly (readonly [header: string, cell: (row: Row) => string])[],
): Encoder<Row> {
  return { header: columns.map(([header]) => header), encode: (row) => columns.map(([, cell]) => cell(row)) };
}

/** Fields with an index keep it, and the others fill the free places in order. */
function membersOf(entries: readonly (readonly [string | number, Field<unknown>])[]): Member[] {
  const taken = new Set(entries.map(([, field]) => field.column));
  let free = 0;
  return entries.map(([key, field]) => {
    const { column } = field;
    while (taken.has(free)) free++;
    const position = typeof column === "number" ? column : free++;
    const name = typeof column === "string" ? column : typeof key === "string" ? key : `column_${position + 1}`;
    return { key, name, field, position };
  });
}

function schemaOf<Row>(members: readonly Member[], layout: "names" | "positions" | "tuple"): Schema<Row> {
  const width = members.reduce((most, { position }) => Math.max(most, position + 1), 0);
  const blankRow = new Array<string>(width).fill("");
  const names = [...blankRow];
  for (const { position, name } of members) names[position] = name;
  const sought = members.filter(({ field: { column } }) =>
    layout === "names" ? typeof column !== "number" : layout === "tuple" && typeof column === "string",
  );
  const usesHeader = sought.length > 0;

  return {
    header: layout === "tuple" && !usesHeader ? undefined : names,
    usesHeader,
    bind(header) {
      const indices = usesHeader && header !== undefined ? findByName(sought, header) : undefined;
      const slots = members.map((member) => ({
        ...member,
        index: indices?.has(member) ? indices.get(member) : member.position,
      }));
      return rowDecoder(slots, layout === "tuple" ? "array" : "object");
    },
    encode(row) {
      const cells = blankRow.slice();
      for (const { key, name, field, position } of members) {
        cells[position] = encodeCell(field, (row as Record<string | number, unknown>)[key], name);
      }
      return cells;
    },
  };
}

export function encodeCell(field: Field<unknown>, value: unknown, column: string): string {
  try {
    return field.encode(value);
  } catch (error) {
    if (!(error instanceof RowmillError)) throw error;
    throw new RowmillError(error.code, `Column ${quoted(column)}: ${error.message}`, { outcome: error.outcome });
  }
}

function findByName(members: readonly Member[], names: readonly string[]): Map<Member, number | undefined> {
  const header = new HeaderIndex(names);
  const indices = new Map(members.map((member) => [member, header.find(member.name)[0]]));
  const taken = new Set(indices.values());
  const foundNone = members.every((member) => indices.get(member) === undefined);
  const missing = members
    .filter((member) => indices.get(member) === undefined && (foundNone || member.field.fallback === undefined))
    .map(({ name }) => header.describeMissing(name, taken));
  const repeated = members
    .filter(({ name }) => header.find(name).length > 1)
    .map(({ name }) => header.describeRepeated(name));
  if (missing.length + repeated.length === 0) return indices;

  const faults = [
    missing.length > 0 && `The header lacks ${missing.join(", ")}.`,
    repeated.length > 0 && `${repeated.join("; ")}. Choose one by its index, with from.`,
    header.describe(foundNone),
  ];
  throw new RowmillError(missing.length > 0 ? "missing_columns" : "repeated_columns", faults.filter(Boolean).join(" "));
}
