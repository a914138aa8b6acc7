import { quoted, type Warning } from "../errors.js";
import type { Column } from "../record/column-spec.js";
import { shownAddress } from "./spec/addresses.js";
import type { ReadSpec } from "./spec/job-spec.js";
import { formatOf } from "./spec/parse-spec.js";
import type { JobError, JobRecord, JobStatus } from "./state/records.js";
import { emptyTally, MAX_EXAMPLES, type Reject, rowsRead, type SkippedLine, type Tally } from "./tally.js";

/** What a job did, or has done so far. Keys may be added; `version` rises only if one changes its meaning. */
export interface Report {
  version: 1;
  id: string;
  status: JobStatus;
  input: { address: string; version: string; sizeBytes?: number };
  /** `read` is the sum of the others. */
  rows: { read: number; written: number; rejected: number; filtered: number };
  bytes: { read: number; written: number };
  /** The settings used, as a spec would give them, and the keys of those that were detected. */
  read: ReadSpec;
  detected: string[];
  columns: ReportedColumn[];
  /** Lines that are no rows. `first` has the first twenty that held text. */
  skipped: { lines: number; blankLines: number; first: SkippedLine[] };
  /** Cells of CSV outputs, headers included, that were given an apostrophe. */
  guardedCells: number;
  warnings: Warning[];
  /** `rows` are those that a reader can see: for a topic, those committed; for an object, none until it is done. */
  outputs: { to: string; format: string; rows: number; bytes: number }[];
  /** `to` is absent while there are none. */
  rejects: { to?: string; first: Reject[] };
  error?: JobError;
  /** How often the job went on from a checkpoint. */
  resumes: number;
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  updatedAt: string;
}

export type ReportedColumn = Pick<Column, "name" | "type" | "inferred"> & Column["spelling"] & { from?: string };

export function reportOf(record: JobRecord): Report {
  const { id, status, source, spec, plan, error, resumes, createdAt, startedAt, finishedAt, updatedAt } = record;
  const { tally = emptyTally(), readBytes = 0, outputs: totals = [] } = record.progress ?? {};
  const { written, rejected, filtered } = tally;
  const outputs = spec.outputs.map((output, index) => {
    const format = formatOf(output)!;
    const isVisible = status === "done" || format === "kafka" || output.to === "-";
    const { rows = 0, bytes = 0 } = (isVisible && totals[index]) || {};
    return { to: output.to, format, rows, bytes };
  });
  const guardedCells = (plan?.outputs ?? []).reduce(
    (sum, output) => sum + ((output.format === "csv" && output.guardedNames) || 0),
    tally.guardedCells,
  );
  const above = plan?.skipped ?? [];
  return {
    version: 1,
    id,
    status,
    input: { address: shownAddress(source.address), version: source.version, sizeBytes: source.sizeBytes },
    rows: { read: rowsRead(tally), written, rejected, filtered },
    bytes: { read: readBytes, written: outputs.reduce((sum, { bytes }) => sum + bytes, 0) },
    read: plan?.read ?? spec.read ?? {},
    detected: plan?.detected ?? [],
    columns: plan ? reportedColumns(plan.columns, plan.input.names) : [],
    skipped: {
      lines: above.length + (plan?.moreSkipped ?? 0) + tally.skippedLines,
      blankLines: tally.blankLines,
      first: [...above, ...tally.firstSkipped].slice(0, MAX_EXAMPLES),
    },
    guardedCells,
    warnings: [
      ...distinctWarnings(plan?.warnings ?? [], { ...tally, guardedCells }),
      ...(status === "done" ? noRows(record, tally) : []),
      ...(record.warnings ?? []),
    ],
    outputs,
    rejects: { to: rejected > 0 ? plan?.rejects.to : undefined, first: tally.firstRejects },
    error,
    resumes,
    createdAt,
    startedAt,
    finishedAt,
    updatedAt,
  };
}

export function reportedColumns(columns: Column[], inputNames: string[]): ReportedColumn[] {
  return columns.map(({ name, index, type, inferred, spelling }) => {
    const from = index === undefined || inputNames[index] === name ? undefined : inputNames[index];
    return { name, from, type, inferred, ...spelling };
  });
}

/** Those of planning and those of reading. A reader may repeat itself with a final count, and the later word stands. */
export function distinctWarnings(planned: Warning[], { warnings, misfits, guardedCells }: Tally): Warning[] {
  const all = [...planned.filter(({ code }) => !warnings.some((later) => later.code === code)), ...warnings];
  for (const { column, count, first } of misfits) {
    const values =
      count === 1
        ? "1 value does not fit its inferred type and is"
        : `${count} values do not fit its inferred type and are`;
    all.push({ code: "inferred_misfit", message: `Column ${quoted(column)}: ${values} written as text. ${first}` });
  }
  if (guardedCells > 0) {
    const cells =
      guardedCells === 1
        ? "1 cell that a spreadsheet would run as a formula was"
        : `${guardedCells} cells that a spreadsheet would run as formulas were`;
    all.push({
      code: "formulas_guarded",
      message: `${cells} given a leading apostrophe. To turn this off, set guardFormulas: false (--no-guard-formulas).`,
    });
  }
  return all;
}

function noRows({ plan }: JobRecord, tally: Tally): Warning[] {
  if (rowsRead(tally) > 0) return [];
  return [
    {
      code: "no_rows",
      message: plan?.input.names.length ? "The input has a header and no rows." : "The input is empty.",
    },
  ];
}
