import { RowmillError, type Warning } from "../../errors.js";
import { detectLayout, type LayoutRow } from "../../layout/detect-layout.js";
import { RepeatedHeader } from "../../layout/repeated-header.js";
import type { Limits } from "../../limits.js";
import type { JobSpec } from "../spec/job-spec.js";
import { type SkippedLine, skippedLine } from "../tally.js";
import type { InputPlan } from "./plan.js";

/** How many rows are weighed, after any leading comments and blank lines. */
export const LAYOUT_ROWS = 200;
const FOOTER_SAMPLE_ROWS = 5;
/** The footer's sample is saved with the job, so it must stay small. */
const FOOTER_SAMPLE_LENGTH = 20_000;

/** Gives some rows. With `mostRows`, it gives no more than that, evenly spread over them. */
export type Sample = (mostRows?: number) => string[][];

export function sampleOf(rows: string[][]): Sample {
  return (mostRows = rows.length) => rows.filter((_, index) => index % Math.ceil(rows.length / mostRows) === 0);
}

/** An input whose every layer is known, down to its header. */
export interface DetectedTable {
  input: InputPlan;
  skipLines: number;
  headerRows: number;
  /** Early rows of data, for choosing types and spellings. */
  sample: Sample;
  skipped: SkippedLine[];
  /** Lines above the data that held text, and are not in `skipped`. */
  moreSkipped?: number;
  warnings: Warning[];
}

export interface RawRow extends LayoutRow {
  raw: () => string;
}

export interface TableLayout extends Pick<DetectedTable, "skipLines" | "headerRows" | "skipped" | "warnings"> {
  shape: Pick<
    InputPlan,
    "names" | "header" | "headerCells" | "trailingDelimiter" | "padShortRows" | "keepBlankRows" | "footerSample"
  >;
  firstDataIndex: number;
  /** Whether a row has fields enough to be data. */
  fits: (row: LayoutRow) => boolean;
}

/** Finds the header among the first rows of a CSV text or a sheet. */
export function detectTable(
  rows: RawRow[],
  input: { complete: boolean; ragged: boolean; leadingNotes?: number },
  { read = {}, columns }: Omit<JobSpec, "outputs">,
  limits: Limits,
): TableLayout {
  refuseTooWide(
    rows.reduce((most, { fields }) => Math.max(most, fields.length), 0),
    limits,
  );
  const weighed = rows.slice(0, LAYOUT_ROWS + (input.leadingNotes ?? 0));
  const layout = detectLayout(weighed, {
    complete: input.complete && weighed.length === rows.length,
    trailingDelimiter: read.trailingDelimiter,
    keepBlankRows: read.keepBlankRows,
    ragged: input.ragged,
    header: read.header,
    headerRows: read.headerRows,
    skipGiven: read.skipLines !== undefined,
    declaredNames: columns && soughtNames(columns),
  });
  const { names, header, headerRows, firstDataIndex, trailingDelimiter, warnings } = layout;
  if (names.length === 0 && !input.complete) throw noTable(rows.at(-1)?.line ?? 1);
  const padShortRows = input.ragged || (read.padShortRows ?? layout.padShortRows);
  const headerCells = header && !read.keepRepeatedHeaders ? layout.headerCells : undefined;
  const repeats = new RepeatedHeader(headerCells ?? []);
  const fits = ({ fields, damaged }: LayoutRow): boolean =>
    !damaged &&
    (padShortRows || fields.length >= names.length) &&
    fields.length <= names.length + Number(trailingDelimiter) &&
    fields.some((field) => field.trim() !== "") &&
    repeats.judge(fields) !== "repeat";
  const footerSample = weighed
    .slice(firstDataIndex)
    .filter(fits)
    .slice(0, FOOTER_SAMPLE_ROWS)
    .map(({ fields }) => fields.map((field) => field.slice(0, 60)))
    .filter((fields) => fields.join().length < FOOTER_SAMPLE_LENGTH);
  return {
    shape: {
      names,
      header,
      headerCells,
      trailingDelimiter,
      padShortRows,
      keepBlankRows: read.keepBlankRows ?? false,
      footerSample: read.footer === false ? undefined : footerSample,
    },
    firstDataIndex,
    fits,
    headerRows,
    skipLines: (rows[firstDataIndex - (header ? headerRows : 0)]?.line ?? 1) - 1,
    skipped: layout.skipped.map(({ index, reason }) => skippedLine(rows[index]!.line, reason, rows[index]!.raw())),
    warnings,
  };
}

function noTable(line: number): RowmillError {
  return new RowmillError(
    "no_table",
    `No table starts in the first ${line} lines. Set read.skipLines to the number of lines above it.`,
  );
}

/** The names that declared columns look for in the input. */
export function soughtNames(columns: NonNullable<JobSpec["columns"]>): string[] {
  return columns
    .filter(({ source, value, from }) => source === undefined && value === undefined && typeof from !== "number")
    .map(({ name, from }) => String(from ?? name));
}

export function refuseTooWide(columnCount: number, { maxColumns }: Limits): void {
  if (columnCount <= maxColumns) return;
  throw new RowmillError(
    "too_many_columns",
    `The input has more than ${maxColumns} columns. If it really does, raise limits.maxColumns; if not, check read.delimiter.`,
  );
}
