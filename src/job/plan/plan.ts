import type { Dialect } from "../../csv/dialect.js";
import type { Warning } from "../../errors.js";
import type { Limits } from "../../limits.js";
import type { Column } from "../../record/column-spec.js";
import type { WorkbookPlan } from "../../xlsx/workbook-plan.js";
import type { Position } from "../position.js";
import type { ReadSpec } from "../spec/job-spec.js";
import type { SkippedLine } from "../tally.js";
import type { TopicCompression, TopicShape } from "../topics.js";
import type { Filter } from "./plan-filters.js";

/** How the stored bytes become UTF-8, or a workbook. */
export interface Packing {
  compression: NonNullable<ReadSpec["compression"]>;
  entry?: string;
  encoding?: string;
  invalidBytes?: ReadSpec["invalidBytes"];
}

/** How the input is read. */
export interface InputPlan extends Packing {
  format: NonNullable<ReadSpec["format"]>;
  dialect?: Dialect;
  sheet?: string;
  range?: string;
  /** The input's own columns. */
  names: string[];
  header: boolean;
  /** The header's rows, by which a repeat is told; absent if none is looked for. */
  headerCells?: string[][];
  /** The empty columns to the left of a sheet's table. */
  marginColumns?: number;
  trailingDelimiter: boolean;
  padShortRows: boolean;
  keepBlankRows: boolean;
  /** A few early rows, against which the last are judged; absent if no footer is looked for. */
  footerSample?: string[][];
  /** Where the data starts. */
  start: Position;
  /** For a reader that cannot start in the middle: how many of its rows come before the data. */
  leadingRows: number;
}

export interface PlannedColumn extends Column {
  /** With none, a value is the file's text exactly, and an empty cell is "" rather than null. */
  typing: "none" | "guessed" | "declared";
  /** Nothing early in the file told what a dot in a number is, so `1.234` is refused. */
  doubtsDots?: boolean;
}

/** Everything between the input's bytes and the rows that are rendered. */
export interface ReadingPlan {
  /** The input's address, as it may be shown. */
  address: string;
  input: InputPlan;
  columns: PlannedColumn[];
  /** Whether the job chose its columns, so that the input's others are left out on purpose. */
  selects: boolean;
  filters: Filter[];
  transform?: { name: string; columns: string[] };
  limits: Limits;
  /** A block ends with the row that reaches either of these. */
  blockBytes: number;
  blockLines: number;
}

export interface JsonOutput {
  format: "json" | "ndjson";
  gzip: boolean;
  largeNumbersAsStrings: boolean;
}

export interface CsvOutput {
  format: "csv";
  gzip: boolean;
  header: boolean;
  delimiter: string;
  quote: string | null;
  escape?: string;
  quotesAlways: boolean;
  lineEnd: string;
  encoding: string;
  bom: boolean;
  guardFormulas: boolean;
  /** How many names in the header are given an apostrophe. */
  guardedNames?: number;
}

export interface SheetOutput {
  format: "xlsx";
  workbook: WorkbookPlan;
  /** Types guessed for this output alone, by the place of the untyped column that each is for. */
  inferred: (Column | null)[];
  /** For each column, the style of a number, a date, a time and a timestamp. */
  styles: number[][];
}

export interface TopicOutput extends TopicShape {
  format: "kafka";
  compression: TopicCompression;
  keyColumn?: number;
  largeNumbersAsStrings: boolean;
}

export type OutputPlan = { to: string } & (JsonOutput | CsvOutput | SheetOutput | TopicOutput);

/**
 * A job with every guess made. It is saved before anything is written and never made again, and what is written
 * depends on nothing but it and the input's bytes. That is why any attempt, thread or worker can take over.
 */
export interface Plan extends ReadingPlan {
  jobId: string;
  outputs: OutputPlan[];
  rejects: OutputPlan;
  /** The settings used, as a spec would give them, and the keys of those that were detected. */
  read: ReadSpec;
  detected: string[];
  /** The first few lines above the data that held text, and how many more did. */
  skipped: SkippedLine[];
  moreSkipped: number;
  warnings: Warning[];
}

/** The names of the columns that are written. */
export function outputNames(plan: ReadingPlan): string[] {
  return plan.transform?.columns ?? plan.columns.map(({ name }) => name);
}
