import { quoted, type Warning } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { HeaderIndex } from "../../record/header-index.js";
import { cellText, rawText, type SourceRow, UNCLOSED_QUOTE, withoutMargin } from "../input/block.js";
import { openRows, type RowsInput, type SourceRows } from "../input/source-rows.js";
import type { Source } from "../input/source.js";
import type { JobSpec } from "../spec/job-spec.js";
import { skippedLine } from "../tally.js";
import {
  type DetectedTable,
  detectTable,
  type RawRow,
  refuseTooWide,
  soughtNames,
  type TableLayout,
  type Sample,
  sampleOf,
} from "./detect-table.js";
import type { TextTop } from "./text-top.js";

/** The most rows, and characters, that are looked at to plan. JSON gets more, as its rows also give the columns. */
const TABLE_SAMPLE = { rows: 2000, length: 1 << 20 };
const OBJECT_SAMPLE = { rows: 50_000, length: 4 << 20 };

/** Finds the header of a sheet, or of text in a dialect that csv-parse reads. */
export async function detectRowsTable(
  source: Source,
  input: RowsInput,
  spec: Omit<JobSpec, "outputs">,
  limits: Limits,
): Promise<DetectedTable> {
  const opened = await openRows(source, input, limits, spec.read?.sheet);
  const warnings = [...opened.warnings];
  const ragged = input.format === "xlsx";
  const skipLines = ragged ? (spec.read?.skipLines ?? 0) : 0;
  const { rows, complete } = await takeRows(opened, { ...TABLE_SAMPLE, rows: TABLE_SAMPLE.rows + skipLines });
  const above = rows.filter(({ line }) => line <= skipLines);
  const candidates = rows.slice(above.length).filter(({ note }) => note === undefined);
  const detect = (margin: number): [RawRow[], TableLayout] => {
    const raw = candidates.map((row) => rawRowOf(row, margin));
    return [raw, detectTable(raw, { complete, ragged }, spec, limits)];
  };
  let [raw, table] = detect(0);
  const mayHaveMargin = ragged && table.shape.header && input.range === undefined && spec.columns === undefined;
  const marginColumns = mayHaveMargin ? marginOf(candidates.filter(({ line }) => line > table.skipLines)) : 0;
  if (marginColumns > 0) [raw, table] = detect(marginColumns);

  const lastAbove = candidates[table.firstDataIndex - 1];
  const leadingRows = lastAbove ? rows.indexOf(lastAbove) + 1 : above.length;
  const passed = rows.slice(0, leadingRows).filter(({ line, note }) => line <= skipLines || note !== undefined);
  return {
    ...table,
    input: { ...input, ...table.shape, sheet: opened.sheet, leadingRows, marginColumns },
    sample: sampleOf(
      raw
        .slice(table.firstDataIndex)
        .filter(table.fits)
        .map(({ fields }) => fields),
    ),
    skipped: [
      ...passed.map((row) => skippedLine(row.line, row.note ?? "read.skipLines", rawText(row))),
      ...table.skipped,
    ],
    warnings: [...warnings, ...table.warnings],
  };
}

function rawRowOf(row: SourceRow, marginColumns: number): RawRow {
  const fields = withoutMargin(row.cells!, marginColumns).map(cellText);
  return { line: row.line, fields, damaged: row.problem === UNCLOSED_QUOTE, raw: () => rawText(row) };
}

/** How many columns at the left are empty in every row. */
function marginOf(rows: SourceRow[]): number {
  const starts = rows.map(({ cells = [] }) => cells.findIndex((cell) => cell !== "")).filter((start) => start >= 0);
  return starts.length === 0 ? 0 : Math.min(...starts);
}

/** Finds the columns of JSON objects: the keys of the first rows in order of appearance, and any declared that may yet come. */
export async function detectObjects(
  source: Source,
  packing: Omit<RowsInput, "start">,
  top: TextTop,
  spec: Omit<JobSpec, "outputs">,
  limits: Limits,
): Promise<DetectedTable> {
  const input = { ...packing, start: { offsetBytes: 0, skipBytes: top.offsetBytes, line: top.line, row: 1 } };
  const { rows, complete } = await takeRows(await openRows(source, input, limits), OBJECT_SAMPLE);
  const keys = new Set([...new Set(rows.map((row) => row.keys ?? []))].flat());
  refuseTooWide(rows.some(({ problem }) => problem?.code === "too_many_columns") ? Infinity : keys.size, limits);
  const seen = new HeaderIndex([...keys]);
  const unseen = complete
    ? []
    : (spec.columns ?? []).filter((column) => soughtNames([column]).some((name) => seen.find(name).length === 0));
  const names = [...keys, ...new Set(soughtNames(unseen))];
  refuseTooWide(names.length, limits);
  const shape = { names, header: true, trailingDelimiter: false, padShortRows: true, keepBlankRows: true };
  const fieldsOf = ({ keys = [], cells = [] }: SourceRow): string[] => {
    const byKey = new Map(keys.map((key, index) => [key, cellText(cells[index]!)]));
    return names.map((name) => byKey.get(name) ?? "");
  };
  const sample: Sample = (mostRows) =>
    sampleOf(rows.slice(0, Math.ceil(TABLE_SAMPLE.length / (names.length + 1))).map(fieldsOf))(mostRows);
  return {
    input: { ...input, ...shape, leadingRows: 0 },
    skipLines: top.skipped.length > 0 ? top.line - 1 : 0,
    headerRows: 0,
    sample,
    skipped: top.skipped,
    moreSkipped: top.moreSkipped,
    warnings: soughtNames(unseen.filter((column) => column.default === undefined)).map((name) => unseenKey(name, seen)),
  };
}

function unseenKey(name: string, seen: HeaderIndex): Warning {
  const nearest = seen.nearest(name);
  const advice = nearest === undefined ? "Check its name." : `Did you mean ${quoted(nearest)}?`;
  return { code: "missing_column", message: `None of the first rows has the key ${quoted(name)}. ${advice}` };
}

async function takeRows(
  source: SourceRows,
  most: { rows: number; length: number },
): Promise<{ rows: SourceRow[]; complete: boolean }> {
  const rows: SourceRow[] = [];
  let length = 0;
  for await (const batch of source.rows) {
    for (const row of batch) {
      if (rows.length === most.rows || length > most.length) return { rows, complete: false };
      rows.push(row);
      length += row.raw?.length ?? row.cells!.reduce((sum, cell) => sum + cellText(cell).length + 1, 0);
    }
  }
  return { rows, complete: true };
}
