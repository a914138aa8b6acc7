import { withCachedEnds } from "../archive/zip-ranges.js";
import type { RandomAccess, ZipEntry } from "../archive/zip-reader.js";
import { quoted, RowmillError, SpecError, type Warning } from "../errors.js";
import { readFormatKinds } from "./number-formats.js";
import { refuseCompoundFile } from "./other-formats.js";
import { RowParser, type SheetCell, type SheetContext, type SheetRow } from "./row-parser.js";
import { readSharedStrings } from "./shared-strings-reader.js";
import { defaultSheet, findSheet } from "./sheet-choice.js";
import { SheetNotes } from "./sheet-notes.js";
import { parseSheetRange, WHOLE_SHEET } from "./sheet-range.js";
import { readOutline } from "./workbook-outline.js";
import { partKey, WorkbookPackage } from "./workbook-package.js";

export type { SheetCell, SheetRow };

/** Past one of these, reading stops with an error that names it. */
export interface SheetLimits {
  /** How many times over a part may inflate, once it is past `inflationGraceBytes`. */
  maxInflation: number;
  inflationGraceBytes: number;
  maxSharedStringsBytes: number;
  maxRowBytes: number;
  maxColumns: number;
}

export interface SheetOptions {
  /** A name, or a position from 1. By default, the first visible sheet with data. */
  sheet?: string | number;
  /** Such as `B2:F100`, `B2:F`, `B:F`, `2:100`, or `B2` for everything from there on. */
  range?: string;
  limits: SheetLimits;
}

export interface OpenSheet {
  sheet: string;
  /** Grows while the rows are read. */
  warnings: Warning[];
  /** Batches, none of them empty, of the rows that have a value. They may be kept. No read is open until the first. */
  rows: AsyncIterable<SheetRow[]>;
}

/** Whether an archive is a spreadsheet. That includes `.xlsb` and `.ods`, which `openSheet` refuses by name. */
export function isWorkbook(entries: ZipEntry[]): boolean {
  const names = new Set(entries.map(({ name }) => partKey(name)));
  if (names.has("mimetype") && names.has("content.xml")) return true;
  const isPackage = names.has("[content_types].xml");
  return [...names].some((name) => /^xl\/workbook\w*\.(xml|bin)$/.test(name) || (isPackage && name === "workbook.xml"));
}

/** Opens one sheet of a workbook by ranged reads. Only the shared strings are held in memory. */
export async function openSheet(file: RandomAccess, options: SheetOptions): Promise<OpenSheet> {
  const { limits } = options;
  const range = options.range === undefined ? WHOLE_SHEET : parseSheetRange(options.range);
  const cached = withCachedEnds(file);
  await refuseCompoundFile(cached);
  const parts = await WorkbookPackage.open(cached, limits);
  const { sheets, dateSystem, stylesPart, sharedStringsPart } = await readOutline(parts);

  const warnings: Warning[] = [];
  const wanted = options.sheet ?? range.sheet;
  const named = wanted === undefined ? undefined : findSheet(sheets, wanted);
  if (range.sheet !== undefined && findSheet(sheets, range.sheet) !== named) {
    throw new SpecError("invalid_reference", `The range is on ${quoted(range.sheet)}, but sheet names another.`);
  }
  const formats = await readFormatKinds(parts, stylesPart);
  const strings = await readSharedStrings(parts, sharedStringsPart, limits);
  const context = { strings, formats, dateSystem, limits };
  const { name: sheet, part } =
    named ??
    (await defaultSheet(
      sheets,
      (other) => hasData(parts, other.part, { ...context, sheet: other.name, range: WHOLE_SHEET }),
      warnings,
    ));
  return { sheet, warnings, rows: readRows(parts, part, { ...context, sheet, range }, warnings) };
}

/** Reads to the part's end even when the range ends sooner, as only then is its checksum known. */
async function* readRows(
  parts: WorkbookPackage,
  part: string,
  context: SheetContext,
  warnings: Warning[],
): AsyncGenerator<SheetRow[]> {
  const parser = new RowParser(context, new SheetNotes(context.sheet, warnings));
  for await (const xml of parts.scan(part)) {
    for (let rows = parser.nextBatch(xml); rows.length > 0; rows = parser.nextBatch(xml)) yield rows;
  }
}

/** Reads as far as the first value. A damaged sheet counts, so that it fails only the reader who chooses it. */
async function hasData(parts: WorkbookPackage, part: string, context: SheetContext): Promise<boolean> {
  const warnings: Warning[] = [];
  const rows = readRows(parts, part, context, warnings);
  try {
    return !(await rows.next()).done || warnings.some(({ code }) => code === "formula_without_value");
  } catch (error) {
    if (error instanceof RowmillError && error.outcome === "fail") return true;
    throw error;
  } finally {
    await rows.return(undefined);
  }
}
