import { type CellKind, isValue, type ValueKind } from "./cell-kind.js";
import type { Line } from "./line.js";

/** What each column holds: one kind of value, text (or a mixture), or nothing. */
export type ColumnKinds = (ValueKind | "text" | "blank")[];

/** How many rows say what a column holds. */
export const PROFILE_ROWS = 20;

export function columnKinds(lines: Line[]): ColumnKinds {
  const columns: Map<CellKind, number>[] = [];
  for (const line of lines.slice(0, PROFILE_ROWS)) {
    line.kinds.forEach((kind, column) => {
      const counts = (columns[column] ??= new Map<CellKind, number>());
      if (kind !== "blank" && kind !== "missing") counts.set(kind, (counts.get(kind) ?? 0) + 1);
    });
  }
  return columns.map((counts) => {
    let total = 0;
    for (const count of counts.values()) total += count;
    for (const [kind, count] of counts) if (isValue(kind) && count * 3 >= total * 2) return kind;
    return total === 0 ? "blank" : "text";
  });
}

/** In the columns that hold one kind of value: how many of a row's cells are of that kind, and how many are text. */
export function fitOf(line: Line, columns: ColumnKinds): { matches: number; clashes: number } {
  let matches = 0;
  let clashes = 0;
  line.kinds.forEach((kind, column) => {
    if (!isValue(columns[column])) return;
    if (kind === columns[column]) matches++;
    else if (kind === "text") clashes++;
  });
  return { matches, clashes };
}
