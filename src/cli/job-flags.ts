import { type Command, InvalidArgumentError } from "commander";

/** The flags that say where the workers' state and queue are. */
export interface PlaceFlags {
  config?: string;
  state?: string;
}

/** The flags that describe a job, which `run`, `submit` and, in part, `inspect` share. */
export interface JobFlags extends PlaceFlags {
  job?: string;
  infer?: boolean;
  encoding?: string;
  delimiter?: string;
  quote?: string;
  header?: boolean;
  skipLines?: number;
  sheet?: string;
  entry?: string;
  to?: string[];
  format?: string;
  key?: string;
  guardFormulas?: boolean;
  rejects?: string;
  maxRejects?: string;
  report?: string;
  force?: boolean;
}

export function addPlaceFlags(command: Command): Command {
  return command
    .option("--config <file>", "a worker config in YAML or JSON")
    .option("--state <url>", "the folder or s3:// prefix for records and checkpoints (default: ROWMILL_STATE)");
}

export function addReadFlags(command: Command): Command {
  return command
    .argument("[input]", "a path, - for standard input, s3://bucket/key or http(s)://…")
    .option("--job <file>", "a job spec in YAML or JSON; flags override it")
    .option("--infer", "guess the types of columns")
    .option("--no-infer", "keep every column as text")
    .option("--encoding <name>", "the input's encoding, such as windows-1252")
    .option("--delimiter <text>", "the input's delimiter; \\t or tab for a tab")
    .option("--quote <text>", "the input's quote; none for none")
    .option("--header", "the first row is the header")
    .option("--no-header", "the first row is data")
    .option("--skip-lines <n>", "lines to pass over before the header", (text) => parseCount(text, undefined, 0))
    .option("--sheet <name>", "the sheet of a workbook, by name or number")
    .option("--entry <name>", "the file to read in a ZIP archive");
}

export function addJobFlags(command: Command): Command {
  return addPlaceFlags(addReadFlags(command))
    .option("--to <output...>", "paths, - for standard output, s3://bucket/key or kafka://topic")
    .option("--format <name>", "csv, tsv, json, ndjson or xlsx (default: from each output's name; ndjson for -)")
    .option("--key <column>", "the column that is each Kafka record's key")
    .option("--no-guard-formulas", "leave CSV cells that a spreadsheet would run as they are")
    .option("--rejects <url>", "where bad rows go (default: beside the first output)")
    .option("--max-rejects <n>", "fail past this count of bad rows, or a share such as 1%")
    .option("--report <file>", "write the report there as JSON")
    .option("--force", "run the job anew, even if it is finished or has a checkpoint");
}

export function parseCount(text: string, _previous?: unknown, least = 1): number {
  if (!/^\d{1,9}$/.test(text) || Number(text) < least)
    throw new InvalidArgumentError(`It must be a whole number from ${least}.`);
  return Number(text);
}
