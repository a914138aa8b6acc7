import { pathToFileURL } from "node:url";
import { messageOf, quoted, RowmillError, SpecError } from "../../errors.js";
import { CellKind } from "../../kernel/abi.js";
import { Table } from "../../kernel/table.js";
import type { Problem } from "../tally.js";
import { type CellValue, NULL_CELL } from "./column-rule.js";
import type { Preview } from "./preview.js";

/** A row by column name. Dates are ISO text, and so are the digits of a number that a double cannot hold. */
export type TransformRow = Record<string, unknown>;

/**
 * The default export of a transform module. It gives the row to write, several, or null for none; a row for which it
 * throws is rejected. It must be synchronous, and give the same answer each time it sees the same row.
 */
export type TransformFunction = (row: TransformRow) => TransformRow | TransformRow[] | null | undefined;

export interface Transform {
  apply: TransformFunction;
  /** The module's `columns` export. Without it they are the keys that it gives for the first rows. */
  columns?: string[];
}

export async function loadTransform(name: string, listed: Record<string, string> = {}): Promise<Transform> {
  if (!Object.hasOwn(listed, name)) {
    throw new SpecError(
      "unknown_transform",
      `The transform ${quoted(name)} is not listed under transforms in the config.`,
    );
  }
  const unusable = (why: string) => new RowmillError("invalid_transform", `The transform ${quoted(name)} ${why}`);
  const { default: apply, columns } = (await import(pathToFileURL(listed[name]!).href).catch((error: unknown) => {
    throw unusable(`cannot be loaded: ${messageOf(error)}`);
  })) as { default?: unknown; columns?: unknown };
  if (typeof apply !== "function" || apply.constructor.name !== "Function")
    throw unusable("must export a plain, synchronous function as its default.");
  if (columns !== undefined && !isListOfNames(columns))
    throw unusable("must export columns as a list of distinct names.");
  return { apply: apply as TransformFunction, columns };
}

function isListOfNames(value: unknown): value is string[] {
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((name) => typeof name === "string") &&
    new Set(value).size === value.length
  );
}

export function discoverColumns({ apply }: Transform, { names, rows }: Preview): string[] {
  const keys = new Set<string>();
  for (const cells of rows) {
    try {
      for (const result of resultsOf(apply, rowOf(names, cells))) for (const key of Object.keys(result)) keys.add(key);
    } catch {
      // The row is rejected when its turn comes.
    }
  }
  return keys.size > 0 ? inWrittenOrder([...keys], names) : names;
}

/** An object lists keys such as `2024` first, whatever their order. With one of those, the input's order is put back. */
function inWrittenOrder(keys: string[], inputNames: string[]): string[] {
  const given = new Set(keys);
  const kept = inputNames.filter((name) => given.has(name));
  return kept.some((name) => /^(0|[1-9]\d*)$/.test(name)) ? [...new Set([...kept, ...keys])] : keys;
}

/** Runs a transform over batches. This is the one place where a row becomes an object. */
export class Transformer {
  readonly table: Table;
  /** For each row of `table`, the row of the input's table that it came from. */
  origins: number[] = [];
  readonly #apply: TransformFunction;
  readonly #inputNames: string[];
  readonly #inputPlaces: Map<string, number>;
  readonly #places: Map<string, number>;

  constructor(input: Table, { apply }: Transform, inputNames: string[], names: string[]) {
    this.table = new Table(input.kernel, names.length);
    this.#apply = apply;
    this.#inputNames = inputNames;
    this.#inputPlaces = new Map(inputNames.map((name, place) => [name, place]));
    this.#places = new Map(names.map((name, place) => [name, place]));
  }

  /** Fills `table`, and counts the rows for which the transform gave none. */
  run(input: Table, reject: (row: number, problem: Problem) => void): number {
    const made: CellValue[][] = [];
    let filtered = 0;
    this.origins = [];
    for (let row = 0; row < input.rowCount; row++) {
      if (input.isDropped(row)) continue;
      const given = cellsOf(input, row);
      try {
        const results = resultsOf(this.#apply, rowOf(this.#inputNames, given)).map((result) =>
          this.#cellsFor(result, given),
        );
        for (const cells of results) this.origins[made.push(cells) - 1] = row;
        if (results.length > 0) continue;
        input.drop(row);
        filtered++;
      } catch (error) {
        reject(row, { code: "transform_failed", message: messageOf(error).slice(0, 1000) });
      }
    }
    this.table.reset(this.origins.map((row) => input.rowNumber(row)));
    for (const [row, cells] of made.entries()) {
      for (const [place, { text, kind }] of cells.entries()) this.table.set(row, place, text, kind);
    }
    return filtered;
  }

  #cellsFor(result: TransformRow, given: CellValue[]): CellValue[] {
    const cells = Array<CellValue>(this.#places.size).fill(NULL_CELL);
    for (const [name, value] of Object.entries(result)) {
      const place = this.#places.get(name);
      if (place === undefined) {
        if (value === undefined) continue;
        throw new Error(
          `The transform gave the key ${quoted(name)}, which is no column. Export columns from its module.`,
        );
      }
      // A value that comes back unchanged keeps its type and its digits.
      const before = given[this.#inputPlaces.get(name) ?? -1];
      const isUnchanged =
        before &&
        (before.kind === CellKind.Json
          ? JSON.stringify(valueOf(before)) === JSON.stringify(value)
          : valueOf(before) === value);
      cells[place] = isUnchanged ? before : cellOf(value, name);
    }
    return cells;
  }
}

export function cellsOf(table: Table, row: number): CellValue[] {
  return Array.from({ length: table.columnCount }, (_, place) => ({
    text: table.text(row, place),
    kind: table.kind(row, place),
  }));
}

export function rowOf(names: string[], cells: CellValue[]): TransformRow {
  return Object.fromEntries(names.map((name, place) => [name, valueOf(cells[place]!)]));
}

function resultsOf(apply: TransformFunction, row: TransformRow): TransformRow[] {
  const results = [apply(row) ?? []].flat();
  if (results.every((result) => tagOf(result) === "Object")) return results;
  // A promise that failed unheard would end the process.
  for (const result of results) if (result instanceof Promise) result.catch(() => {});
  throw new Error("The transform must give an object, a list of objects, or null.");
}

/** Such as `Object`, `Array` or `Map`. An instance of the user's own class is an `Object`. */
function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

function valueOf({ text, kind }: CellValue): unknown {
  if (kind === CellKind.Null) return null;
  if (kind === CellKind.Boolean || kind === CellKind.Json) return JSON.parse(text);
  if (kind !== CellKind.Number) return text;
  const number = Number(text);
  return (text.length <= 15 && Number.isFinite(number)) || String(number) === text ? number : text;
}

function cellOf(value: unknown, name: string): CellValue {
  if (value === null || value === undefined) return NULL_CELL;
  if (typeof value === "string") return { text: value, kind: CellKind.Text };
  if (typeof value === "boolean") return { text: String(value), kind: CellKind.Boolean };
  if (typeof value === "bigint" || (typeof value === "number" && Number.isFinite(value)))
    return { text: String(value), kind: CellKind.Number };
  if (value instanceof Date) {
    const text = value.toISOString();
    return { text, kind: /^\d/.test(text) ? CellKind.Timestamp : CellKind.Text };
  }
  if (typeof value === "object" && "toJSON" in value && typeof value.toJSON === "function")
    return cellOf(JSON.parse(JSON.stringify(value) ?? "null"), name);
  const tag = tagOf(value);
  if (tag === "Object" || tag === "Array") return { text: JSON.stringify(value), kind: CellKind.Json };
  const what = typeof value === "number" ? value : `a value of the type ${tag}`;
  throw new Error(`For ${quoted(name)} the transform gave ${what}, which cannot be written. For no value, give null.`);
}
