import { detectDialect } from "../../csv/detect/detect-dialect.js";
import type { Dialect } from "../../csv/dialect.js";
import { parseSample, type SampleRow } from "../../csv/sample.js";
import { isKernelDialect, rowTooLong } from "../../csv/scan-rules.js";
import { RowmillError } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { DecodedText } from "../input/decoded-text.js";
import type { Source } from "../input/source.js";
import { takeSample } from "../input/unpack.js";
import type { JobSpec, ReadSpec } from "../spec/job-spec.js";
import { skippedLine } from "../tally.js";
import type { TextSample } from "./detect-input.js";
import { detectRowsTable } from "./detect-rows.js";
import { type DetectedTable, detectTable, LAYOUT_ROWS, type RawRow } from "./detect-table.js";
import type { Packing } from "./plan.js";
import { afterLineBreak, countLeadingNotes, passLines } from "./text-top.js";

const CR = 0x0d;
const LF = 0x0a;
const FEWEST_ROWS = 10;
const TYPE_ROWS = 20_000;

/** Finds the dialect and the header of delimited text. The sample grows if its rows are too long to judge by. */
export async function detectCsv(
  source: Source,
  packing: Packing,
  sample: TextSample,
  spec: Omit<JobSpec, "outputs">,
  limits: Limits,
): Promise<DetectedTable> {
  const read = spec.read ?? {};
  const top = passLines(sample, read.skipLines ?? 0);
  const fileName = packing.entry ?? source.object.address;
  const { complete } = sample;
  const found = detectDialect(sample.bytes.subarray(top.offsetBytes), {
    complete,
    given: givenDialect(read),
    fileName,
  });
  const dialect = withoutRefused(found.dialect, read);
  const skipBytes = top.offsetBytes + found.hintBytes;
  const start = { offsetBytes: 0, skipBytes, line: top.line + Math.sign(found.hintBytes), row: 1 };
  const input = { ...packing, format: "csv" as const, dialect, start };
  if (!isKernelDialect(dialect)) {
    const table = await detectRowsTable(source, input, spec, limits);
    return {
      ...table,
      skipped: [...top.skipped, ...table.skipped],
      moreSkipped: top.moreSkipped,
      warnings: [...found.warnings, ...table.warnings],
    };
  }

  const text = sample.bytes.subarray(skipBytes);
  const mayGrow = !complete && sample.bytes.length <= limits.maxRowBytes;
  const leadingNotes = countLeadingNotes(text);
  const maxRows = leadingNotes + LAYOUT_ROWS + 1;
  let rows = parseSample(text, dialect, { complete, maxRows });
  const isTooFew = rows.length < leadingNotes + FEWEST_ROWS;
  if (isTooFew && mayGrow && !rows.some(({ fields }) => fields.length > limits.maxColumns)) {
    const larger = await takeSample(
      new DecodedText(source, packing, limits, { offsetBytes: 0, skipBytes: 0 }),
      sample.bytes.length * 4 + 64,
    );
    return detectCsv(source, packing, { ...sample, ...larger }, spec, limits);
  }
  if (isTooFew && !complete) {
    // Either a line is too long, or a quote never closes. Cutting at the last line break tells which.
    const lastBreak = Math.max(text.lastIndexOf(LF), text.lastIndexOf(CR));
    rows = parseSample(text.subarray(0, lastBreak + 1), dialect, { complete: true, maxRows });
    if (top.line <= (read.skipLines ?? 0)) throw skipsTooMuch();
    if (rows.length <= leadingNotes && text.length - lastBreak > limits.maxRowBytes) {
      throw rowTooLong(start.line + rows.length, limits.maxRowBytes);
    }
  }

  const toRaw = (row: SampleRow): RawRow => ({
    fields: row.fields,
    line: row.line + start.line - 1,
    damaged: row.state === "unclosed",
    raw: () => text.toString("utf8", row.startBytes, row.endBytes),
  });
  const candidates = rows.filter(({ state }) => state !== "comment");
  const table = detectTable(
    candidates.map(toRaw),
    { complete: complete && rows.length < maxRows, ragged: false, leadingNotes },
    spec,
    limits,
  );
  const lastAbove = candidates[table.firstDataIndex - 1];
  const dataOffset = lastAbove ? afterLineBreak(text, lastAbove.endBytes) : 0;
  const comments = rows.filter(({ state, startBytes }) => state === "comment" && startBytes < dataOffset).map(toRaw);
  const dataLine = start.line + (text.toString("latin1", 0, dataOffset).match(/\r\n|\n|\r/g)?.length ?? 0);
  return {
    ...table,
    input: {
      ...input,
      ...table.shape,
      start: { ...start, skipBytes: skipBytes + dataOffset, line: dataLine },
      leadingRows: 0,
    },
    sample: (spreadRows) =>
      parseSample(text.subarray(dataOffset), dialect, { complete, maxRows: TYPE_ROWS, spreadRows })
        .filter(table.fits)
        .map(({ fields }) => fields),
    skipped: [...top.skipped, ...comments.map((row) => skippedLine(row.line, "comment", row.raw())), ...table.skipped],
    moreSkipped: top.moreSkipped,
    warnings: [...found.warnings, ...table.warnings],
  };
}

function givenDialect(read: ReadSpec): Partial<Dialect> {
  const { delimiter, quote, closeQuote, escape, escapeUnquoted, terminator, trim, comment } = read;
  const given = {
    delimiter,
    closeQuote,
    escape,
    escapeUnquoted,
    terminator,
    comment,
    trim: trim === "none" ? null : trim,
  };
  const entries = Object.entries(given).filter(([, value]) => value !== undefined && value !== null);
  return { ...Object.fromEntries(entries), ...(quote !== undefined && { quote }) };
}

function withoutRefused(dialect: Dialect, read: ReadSpec): Dialect {
  return {
    ...dialect,
    ...(read.trim === "none" && { trim: undefined }),
    ...(read.escape === null && { escape: undefined }),
    ...(read.comment === null && { comment: undefined }),
  };
}

function skipsTooMuch(): RowmillError {
  return new RowmillError(
    "skips_too_much",
    "read.skipLines passes over more than limits.maxRowBytes of text. Lower one, or raise the other.",
  );
}
