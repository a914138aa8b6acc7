import type { Warning } from "../errors.js";
import { CellKind } from "../kernel/abi.js";
import { fieldOf } from "../record/column-field.js";
import type { JobContext } from "./context.js";
import { type CellValue, KIND_OF_FIELD } from "./convert/column-rule.js";
import { rowOf, type TransformRow } from "./convert/transform.js";
import { inputMissing } from "./faults.js";
import { Source } from "./input/source.js";
import { planReading } from "./plan/plan-reading.js";
import type { ReadingPlan } from "./plan/plan.js";
import { distinctWarnings, type ReportedColumn, reportedColumns } from "./report.js";
import type { JobSpec, ReadSpec } from "./spec/job-spec.js";
import type { Reject, SkippedLine } from "./tally.js";

const PREVIEW_ROWS = 10;

/** How an input would be read, judged from its start. */
export interface Inspection {
  /** The settings, as a spec would give them, and the keys of those that were detected. */
  read: ReadSpec;
  detected: string[];
  columns: ReportedColumn[];
  preview: TransformRow[];
  skipped: SkippedLine[];
  rejects: Reject[];
  warnings: Warning[];
  /** With an input and outputs, a job that gives the rows of the preview. */
  job: Omit<JobSpec, "input" | "outputs">;
}

/** Types are inferred unless the spec declares columns or says not to. */
export async function inspectInput(
  spec: Omit<JobSpec, "outputs">,
  context: Pick<JobContext, "storage" | "signal" | "limits" | "transforms">,
): Promise<Inspection> {
  const object = await context.storage.stat(spec.input, context.signal);
  if (!object) throw inputMissing(spec.input);
  const source = new Source(context.storage, object, context.signal);
  try {
    const planned = await planReading(source, { ...spec, infer: spec.infer ?? spec.columns === undefined }, context);
    const { names, rows, tally } = await planned.firstRows();
    return {
      read: planned.read,
      detected: planned.detected,
      columns: reportedColumns(planned.reading.columns, planned.reading.input.names),
      preview: rows.slice(0, PREVIEW_ROWS).map((cells) => rowOf(names, cells)),
      skipped: [...planned.skipped, ...tally.firstSkipped],
      rejects: tally.firstRejects,
      warnings: distinctWarnings(planned.warnings, tally),
      job: {
        read: planned.read,
        ...(spec.columns || spec.transform
          ? { columns: spec.columns, infer: spec.infer ?? (!spec.columns || undefined) }
          : declare(planned.reading, rows)),
        where: spec.where,
        transform: spec.transform,
        rejects: spec.rejects,
        limits: spec.limits,
      },
    };
  } finally {
    await source.close();
  }
}

/** Declares what was inferred. A column whose values have several types is left to `infer`, as no type holds them. */
function declare({ columns }: ReadingPlan, rows: CellValue[][]): Pick<JobSpec, "columns" | "infer"> {
  const isGuessed = columns.some(({ typing }) => typing === "guessed");
  if (columns.length === 0 || columns.some(({ name }) => name === "")) return { infer: isGuessed || undefined };
  const declared = columns.map(({ name, type, spelling }, place): NonNullable<JobSpec["columns"]>[number] => {
    const kind = KIND_OF_FIELD[fieldOf(columns[place]!).kind];
    const isOfType = rows.every((cells) => cells[place]!.kind === kind || cells[place]!.kind === CellKind.Null);
    const hasFractions = type === "int64" && rows.some((cells) => /[.eE]/.test(cells[place]!.text));
    return isGuessed && isOfType ? { name, type: hasFractions ? "decimal" : type, ...spelling } : { name };
  });
  return { columns: declared, infer: (isGuessed && declared.some(({ type }) => type === undefined)) || undefined };
}
