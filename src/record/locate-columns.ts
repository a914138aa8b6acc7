import { quoted, RowmillError, type Warning } from "../errors.js";
import type { ColumnSpec } from "./column-spec.js";
import { HeaderIndex } from "./header-index.js";

export function isReadFromFile(spec: ColumnSpec): boolean {
  return spec.value === undefined && spec.source === undefined;
}

/** The index of each declared column that the file has. Throws once, for all that is wrong with the header. */
export function locateColumns(
  declared: readonly ColumnSpec[],
  file: { names: readonly string[]; hasHeader: boolean },
  warnings: Warning[],
): Map<ColumnSpec, number> {
  const { names, hasHeader } = file;
  const indices = new Map<ColumnSpec, number>();
  if (names.length === 0) return indices; // An empty file has no header to be wrong, and no row to misread.

  const header = new HeaderIndex(names);
  const missing: { spec: ColumnSpec; sought: string | number }[] = [];
  const repeated: string[] = [];
  for (const [ordinal, spec] of declared.filter(isReadFromFile).entries()) {
    let sought = spec.from ?? spec.name;
    if (!hasHeader && typeof sought === "string" && !names.includes(sought)) sought = ordinal + 1;
    const found = typeof sought === "string" ? header.find(sought) : sought <= names.length ? [sought - 1] : [];
    if (found[0] !== undefined) indices.set(spec, found[0]);
    if (spec.type === "ignored") continue;
    if (found.length === 0) missing.push({ spec, sought });
    if (found.length > 1) repeated.push(header.describeRepeated(String(sought)));
  }

  const taken = new Set(indices.values());
  const describe = ({ spec, sought }: (typeof missing)[number]): string =>
    typeof sought === "string" ? header.describeMissing(sought, taken) : `${quoted(spec.name)} (column ${sought})`;
  const foundNone = indices.size === 0;
  const fatal = missing.filter(({ spec }) => foundNone || spec.required);
  const doubts = repeated.length === 0 ? "" : `${repeated.join("; ")}. Give the exact name or the position in from.`;
  if (fatal.length > 0) {
    const lack = foundNone
      ? "has none of the declared columns:"
      : `lacks the required column${fatal.length === 1 ? "" : "s"}`;
    const contents = hasHeader ? header.describe(foundNone) : `Its rows have ${names.length} columns.`;
    throw new RowmillError(
      "missing_columns",
      `The file ${lack} ${fatal.map(describe).join(", ")}. ${contents} ${doubts}`.trim(),
    );
  }
  if (doubts !== "") throw new RowmillError("repeated_columns", doubts);

  for (const column of missing.filter(({ spec }) => spec.default === undefined)) {
    const message = `The file has no column ${describe(column)}, so every value is null. Name it in from, or give a default.`;
    warnings.push({ code: "missing_column", message });
  }
  return indices;
}
