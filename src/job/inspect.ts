import type { Warning } from "../errors.js";
import type { JobContext } from "./context.js";
import { rowOf, type TransformRow } from "./convert/transform.js";
import { Source } from "./input/source.js";
import { planReading } from "./plan/plan-reading.js";
import { distinctWarnings, type ReportedColumn, reportedColumns } from "./report.js";
import type { JobSpec, ReadSpec } from "./spec/job-spec.js";
import { inputMissing } from "./state/jobs.js";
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
    };
  } finally {
    await source.close();
  }
}
