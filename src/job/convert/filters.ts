import { CellKind } from "../../kernel/abi.js";
import type { Table } from "../../kernel/table.js";
import type { Filter, FilterTest } from "../plan/plan-filters.js";

type Check = (text: string, kind: CellKind) => boolean;

const CHECKS: Record<FilterTest, (filter: Filter) => Check> = {
  equals: among,
  in: among,
  notEquals: notAmong,
  notIn: notAmong,
  above: (filter) => ordered(filter, (order) => order > 0),
  atLeast: (filter) => ordered(filter, (order) => order >= 0),
  below: (filter) => ordered(filter, (order) => order < 0),
  atMost: (filter) => ordered(filter, (order) => order <= 0),
  contains:
    ({ values }) =>
    (text) =>
      text.includes(values[0]!),
  empty:
    ({ values }) =>
    (text) =>
      String(text === "") === values[0],
};

/** Gives a function that drops the rows that fail a filter, and counts them. */
export function compileFilters(filters: readonly Filter[]): (table: Table) => number {
  const checks = filters.map((filter) => ({ column: filter.column, passes: CHECKS[filter.test](filter) }));
  return (table) => {
    let dropped = 0;
    for (const { column, passes } of checks) {
      for (let row = 0; row < table.rowCount; row++) {
        if (table.isDropped(row) || passes(table.text(row, column), table.kind(row, column))) continue;
        table.drop(row);
        dropped++;
      }
    }
    return dropped;
  };
}

/** Numbers and times have several canonical spellings, such as `1.5` and `1.50`. The sets keep a long list quick. */
function among({ values }: Filter): Check {
  const texts = new Set(values);
  const doubles = new Set(values.map(Number));
  const times = new Set(values.map(withoutIdleZeros));
  return (text, kind) => {
    if (texts.has(text)) return true;
    if (kind >= CellKind.Time) return times.has(withoutIdleZeros(text));
    return (
      kind === CellKind.Number && doubles.has(Number(text)) && values.some((value) => compare(text, value, kind) === 0)
    );
  };
}

function notAmong(filter: Filter): Check {
  const isAmong = among(filter);
  return (text, kind) => !isAmong(text, kind);
}

/** An empty cell has no place in the order, and nor has text that did not fit its column's inferred type. */
function ordered({ values, isTyped }: Filter, holds: (order: number) => boolean): Check {
  return (text, kind) => text !== "" && !(isTyped && kind === CellKind.Text) && holds(compare(text, values[0]!, kind));
}

function compare(one: string, other: string, kind: CellKind): number {
  if (kind === CellKind.Number) return other === "" ? NaN : Number(one) - Number(other) || compareDigits(one, other);
  if (kind >= CellKind.Time) [one, other] = [withoutIdleZeros(one), withoutIdleZeros(other)];
  return one < other ? -1 : Number(one > other);
}

/** Tells apart numbers that are the same as doubles. */
function compareDigits(one: string, other: string): number {
  const [first, second] = [one, other].map((text) => /^(-?\d+)(?:\.(\d+))?$/.exec(text));
  if (!first || !second) return Number(one) - Number(other);
  const places = Math.max(first[2]?.length ?? 0, second[2]?.length ?? 0);
  const scaled = ([, whole, fraction = ""]: RegExpExecArray): bigint => BigInt(whole + fraction.padEnd(places, "0"));
  return Number(scaled(first) - scaled(second));
}

/** So that `12:00:00.50Z` sorts after `12:00:00Z`, and equals `12:00:00.5Z`. */
function withoutIdleZeros(time: string): string {
  return time
    .replace(/Z$/, "")
    .replace(/(\.\d*?)0+$/, "$1")
    .replace(/\.$/, "");
}
