import { SpecError, type Warning } from "../../errors.js";
import { DEFAULT_LIMITS } from "../../limits.js";
import { withoutUndefined } from "../../mappings.js";
import { columnLetters } from "../../xlsx/references.js";
import type { JobContext } from "../context.js";
import { type Preview, preview } from "../convert/preview.js";
import { discoverColumns, loadTransform, type Transform } from "../convert/transform.js";
import type { Source } from "../input/source.js";
import { shownAddress } from "../spec/addresses.js";
import type { JobSpec, ReadSpec } from "../spec/job-spec.js";
import { MAX_EXAMPLES } from "../tally.js";
import { detectInput } from "./detect-input.js";
import type { DetectedTable } from "./detect-table.js";
import { planColumns } from "./plan-columns.js";
import { planFilters } from "./plan-filters.js";
import type { Plan, PlannedColumn, ReadingPlan } from "./plan.js";

const BLOCK_BYTES = 1 << 20;
/** Short rows can make much output, in names, constants or rejects. These bound it by bounding a block's lines. */
const MAX_BLOCK_LINES = 32_768;
const MAX_BLOCK_OVERHEAD_BYTES = 8 << 20;

export interface PlannedReading extends Pick<Plan, "read" | "detected" | "skipped" | "moreSkipped" | "warnings"> {
  reading: ReadingPlan;
  /** The first rows as they would be written. */
  firstRows: () => Promise<Preview>;
}

/** Makes every guess about the input. */
export async function planReading(
  source: Source,
  spec: Omit<JobSpec, "outputs">,
  context: Pick<JobContext, "limits" | "transforms" | "blockBytes">,
): Promise<PlannedReading> {
  const limits = { ...DEFAULT_LIMITS, ...context.limits, ...spec.limits };
  const table = await detectInput(source, spec, limits);
  const { columns, warnings } = planColumns(table, spec);
  const isEmpty = table.input.names.length === 0;
  if (columns.length === 0 && !isEmpty)
    throw new SpecError("invalid_spec", "Every column is ignored. Keep at least one.");
  const reading: ReadingPlan = {
    address: shownAddress(spec.input),
    input: table.input,
    columns,
    selects: spec.columns !== undefined,
    filters: isEmpty ? [] : planFilters(spec.where ?? [], columns),
    limits,
    blockBytes: context.blockBytes ?? BLOCK_BYTES,
    blockLines: blockLines(columns),
  };
  let transform: Transform | undefined;
  if (spec.transform !== undefined) {
    transform = await loadTransform(spec.transform, context.transforms);
    const names = transform.columns ?? discoverColumns(transform, await preview(source, reading));
    reading.transform = { name: spec.transform, columns: names };
  }
  const read = settingsUsed(table, spec.read ?? {});
  return {
    reading,
    read,
    detected: Object.keys(read).filter((key) => spec.read?.[key as keyof ReadSpec] === undefined),
    skipped: table.skipped.toSorted((one, other) => one.line - other.line).slice(0, MAX_EXAMPLES),
    moreSkipped: Math.max(0, table.skipped.length - MAX_EXAMPLES) + (table.moreSkipped ?? 0),
    warnings: [...table.warnings, ...damagedNames(table), ...warnings],
    firstRows: () => preview(source, reading, transform),
  };
}

function blockLines(columns: PlannedColumn[]): number {
  const rowBytes = columns.reduce((sum, { name, fallback = "" }) => sum + name.length + fallback.length + 8, 1);
  return Math.min(MAX_BLOCK_LINES, Math.ceil(MAX_BLOCK_OVERHEAD_BYTES / rowBytes));
}

/** The settings as a spec would give them, so that pasting them reads the input in the same way. */
function settingsUsed({ input, skipLines, headerRows }: DetectedTable, given: ReadSpec): ReadSpec {
  const { format, compression, entry, encoding, dialect, sheet, header, trailingDelimiter, padShortRows } = input;
  const isTable = format === "csv" || format === "xlsx";
  const used: ReadSpec = {
    format,
    compression: compression === "none" ? undefined : compression,
    entry,
    encoding,
    ...dialect,
    sheet,
    range: input.marginColumns ? `${columnLetters(input.marginColumns + 1)}1` : undefined,
    skipLines: skipLines || undefined,
    header: isTable ? header : undefined,
    headerRows: headerRows > 1 ? headerRows : undefined,
    trailingDelimiter: trailingDelimiter || undefined,
    padShortRows: (padShortRows && format === "csv") || undefined,
  };
  return { ...given, ...withoutUndefined(used) };
}

function damagedNames({ input }: DetectedTable): Warning[] {
  if (!input.names.some((name) => name.includes("\ufffd"))) return [];
  return [
    { code: "damaged_header", message: `The header has bytes that are not ${input.encoding}. Check read.encoding.` },
  ];
}
