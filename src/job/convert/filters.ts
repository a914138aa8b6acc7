import { CellKind } from "../../kernel/abi.js";
import type { Table } from "../../kernel/table.js";
import type { Filter, FilterTest } from "../plan/plan-filters.js";

/** `order` compares the cell with one of the filter's values, as a sort function would. */
type Check = (text: string, values: string[], order: (value: string) => number) => boolean;

const isAmong: Check = (_, values, order) => values.some((value) => order(value) === 0);
const isNotAmong: Check = (...given) => !isAmong(...given);

const CHECKS: Record<FilterTest, Check> = {
  equals: isAmong,
  in: isAmong,
  notEquals: isNotAmong,
  notIn: isNotAmong,
  above: (text, [value], order) => text !== "" && order(value!) > 0,
  atLeast: (text, [value], order) => text !== "" && order(value!) >= 0,
  below: (text, [value], order) => text !== "" && order(value!) < 0,
  atMost: (text, [value], order) => text !== "" && order(value!) <= 0,
  contains: (text, [value]) => text.includes(value!),
  empty: (text, [value]) => String(text === "") === value,
};

/** Drops the rows that fail a filter, and counts them. */
export function applyFilters(table: Table, filters: readonly Filter[]): number {
  let dropped = 0;
  for (const { column, test, values } of filters) {
    for (let row = 0; row < table.rowCount; row++) {
      if (table.isDropped(row)) continue;
      const text = table.text(row, column);
      const kind = table.kind(row, column);
      if (CHECKS[test](text, values, (value) => compare(text, value, kind))) continue;
      table.drop(row);
      dropped++;
    }
  }
  return dropped;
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
