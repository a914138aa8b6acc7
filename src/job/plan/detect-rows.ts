import { HeaderIndex } from "../../record/header-index.js";
import { cellText, rawText, type SourceRow } from "../input/block.js";
import { openRows, type RowsInput, type SourceRows } from "../input/source-rows.js";
import type { Source } from "../input/source.js";
import type { JobSpec } from "../spec/job-spec.js";
import type { Limits } from "../spec/limits.js";
import { MAX_EXAMPLES, skippedLine } from "../tally.js";
import type { TextSample } from "./detect-input.js";
import { type DetectedTable, detectTable, type RawRow, refuseTooWide, soughtNames } from "./detect-table.js";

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
  const candidates = rows
    .slice(above.length)
    .map((row): RawRow => ({ line: row.line, fields: row.cells!.map(cellText), raw: () => rawText(row) }));
  const table = detectTable(candidates, { complete, ragged }, spec, limits);
  const skipped = above.slice(0, MAX_EXAMPLES).map((row) => skippedLine(row.line, "read.skipLines", rawText(row)));
  return {
    ...table,
    input: { ...input, ...table.shape, sheet: opened.sheet, leadingRows: above.length + table.firstDataIndex },
    sample: () =>
      candidates
        .slice(table.firstDataIndex)
        .filter(table.fits)
        .map(({ fields }) => fields),
    skipped: [...skipped, ...table.skipped],
    warnings: [...warnings, ...table.warnings],
  };
}

/** Finds the columns of JSON objects: the keys of the first rows in order of appearance, and any that are declared. */
export async function detectObjects(
  source: Source,
  packing: Omit<RowsInput, "start">,
  { markBytes }: TextSample,
  spec: Omit<JobSpec, "outputs">,
  limits: Limits,
): Promise<DetectedTable> {
  const input = { ...packing, start: { offsetBytes: 0, skipBytes: markBytes, line: 1, row: 1 } };
  const { rows } = await takeRows(await openRows(source, input, limits), OBJECT_SAMPLE);
  const keys = new Set([...new Set(rows.map((row) => row.keys ?? []))].flat());
  const seen = new HeaderIndex([...keys]);
  const names = [...keys, ...new Set(soughtNames(spec.columns ?? []).filter((name) => seen.find(name).length === 0))];
  refuseTooWide(names.length, limits);
  const shape = { names, header: true, trailingDelimiter: false, padShortRows: true, keepBlankRows: true };
  const fieldsOf = ({ keys = [], cells = [] }: SourceRow): string[] => {
    const byKey = new Map(keys.map((key, index) => [key, cellText(cells[index]!)]));
    return names.map((name) => byKey.get(name) ?? "");
  };
  const sample = () => rows.slice(0, Math.ceil(TABLE_SAMPLE.length / (names.length + 1))).map(fieldsOf);
  return {
    input: { ...input, ...shape, leadingRows: 0 },
    skipLines: 0,
    headerRows: 0,
    sample,
    skipped: [],
    warnings: [],
  };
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
