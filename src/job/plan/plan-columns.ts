import { codeOf, RowmillError, type Warning } from "../../errors.js";
import type { Column } from "../../record/column-spec.js";
import { type ColumnsInput, resolveColumns } from "../../record/resolve-columns.js";
import { spellingOf } from "../../record/spelling-options.js";
import type { JobSpec } from "../spec/job-spec.js";
import type { DetectedTable, Sample } from "./detect-table.js";
import type { PlannedColumn } from "./plan.js";

const FIRST_LOOK_ROWS = 1000;

type Unsampled = Omit<ColumnsInput, "sample">;

/** Matches the job's columns to the input's, and settles their types and spellings. */
export function planColumns(
  table: DetectedTable,
  spec: Omit<JobSpec, "outputs">,
): { columns: PlannedColumn[]; warnings: Warning[] } {
  const { columns: declared, infer = false } = spec;
  const { names, header, dialect } = table.input;
  const typedNames = new Set(declared?.filter(({ type, values }) => type ?? values).map(({ name }) => name));
  const sample: Sample = infer || typedNames.size > 0 ? table.sample : () => [];
  const { columns, warnings } = resolveOrExplain(table.warnings, sample, {
    declared,
    infer,
    names,
    hasHeader: header,
    spelling: spellingOf(spec.read),
    delimiter: dialect?.delimiter,
  });
  const typingOf = (name: string): PlannedColumn["typing"] =>
    typedNames.has(name) ? "declared" : infer ? "guessed" : "none";
  // Semicolons are the delimiter of the countries that group thousands by dots.
  const mayGroupByDots = dialect?.delimiter === ";" && !columns.some(({ spelling }) => spelling.decimal === ".");
  const rows = mayGroupByDots ? sample() : [];
  const planned = columns.map((column): PlannedColumn => ({
    ...column,
    typing: typingOf(column.name),
    ...(mayGroupByDots && leavesDotsOpen(column, rows) && { doubtsDots: true }),
  }));
  return { columns: planned, warnings };
}

function leavesDotsOpen({ type, inferred, index, spelling }: Column, sample: string[][]): boolean {
  const takesFractions = type === "decimal" || type === "float" || (type === "int64" && inferred);
  const isOpen = spelling.decimal === undefined && spelling.thousands === undefined;
  return takesFractions && isOpen && index !== undefined && !sample.some((fields) => fields[index]?.includes("."));
}

/** Columns are often missing because of an earlier guess, such as the sheet, and a failed plan has no warnings. */
function resolveOrExplain(guesses: Warning[], sample: Sample, input: Unsampled): ReturnType<typeof resolveColumns> {
  try {
    return resolveFromSample(sample, input);
  } catch (error) {
    if (!(error instanceof RowmillError) || error.code !== "missing_columns" || guesses.length === 0) throw error;
    throw new RowmillError(error.code, [error, ...guesses].map(({ message }) => message).join(" "));
  }
}

/** Judges by rows from all over the sample, and looks at every one only if those leave a doubt. */
export function resolveFromSample(sample: Sample, input: Unsampled): ReturnType<typeof resolveColumns> {
  try {
    const resolved = resolveColumns({ ...input, sample: sample(FIRST_LOOK_ROWS) });
    if (resolved.warnings.length === 0) return resolved;
  } catch (error) {
    if (codeOf(error) !== "ambiguous_spelling") throw error;
  }
  return resolveColumns({ ...input, sample: sample() });
}
