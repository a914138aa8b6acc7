import { codeOf, type Warning } from "../../errors.js";
import { type ColumnsInput, resolveColumns } from "../../record/resolve-columns.js";
import type { JobSpec } from "../spec/job-spec.js";
import { spellingOf } from "../spec/spelling.js";
import type { DetectedTable } from "./detect-table.js";
import type { PlannedColumn } from "./plan.js";

const FIRST_LOOK_ROWS = 1000;

/** Matches the job's columns to the input's, and settles their types and spellings. */
export function planColumns(
  table: DetectedTable,
  spec: Omit<JobSpec, "outputs">,
): { columns: PlannedColumn[]; warnings: Warning[] } {
  const { columns: declared, infer = false } = spec;
  const { names, header, dialect } = table.input;
  const typedNames = new Set(declared?.filter(({ type, values }) => type ?? values).map(({ name }) => name));
  const { columns, warnings } = resolveFromSample({
    declared,
    infer,
    names,
    hasHeader: header,
    sample: infer || typedNames.size > 0 ? table.sample() : [],
    spelling: spellingOf(spec.read),
    delimiter: dialect?.delimiter,
  });
  const typingOf = (name: string): PlannedColumn["typing"] =>
    typedNames.has(name) ? "declared" : infer ? "guessed" : "none";
  return { columns: columns.map((column) => ({ ...column, typing: typingOf(column.name) })), warnings };
}

/** Judges by rows from all over the sample, and looks at every one only if those leave a doubt. */
export function resolveFromSample(input: ColumnsInput): ReturnType<typeof resolveColumns> {
  const step = Math.ceil(input.sample.length / FIRST_LOOK_ROWS);
  if (step <= 1) return resolveColumns(input);
  try {
    const resolved = resolveColumns({ ...input, sample: input.sample.filter((_, index) => index % step === 0) });
    if (resolved.warnings.length === 0) return resolved;
  } catch (error) {
    if (codeOf(error) !== "ambiguous_spelling") throw error;
  }
  return resolveColumns(input);
}
