import { type DeflatedPiece, deflatePiece } from "../archive/deflate-piece.js";
import { SpecError } from "../errors.js";
import type { Row } from "./cell-values.js";
import type { DateSystem } from "./date-serial.js";
import { MAX_SHEET_ROWS } from "./excel-limits.js";
import type { ColumnLook, SheetView } from "./fixed-parts.js";
import { RowRenderer, type StyleIndexes } from "./row-renderer.js";
import { numberStrings, type SharedStrings, sharedStringsXml } from "./shared-strings.js";
import type { CellStyle } from "./styles.js";
import { planWorkbook, type WorkbookPlan, WorkbookWriter } from "./workbook-writer.js";

/** One column of a sheet. */
export interface Column<StyleName extends string = string> extends ColumnLook {
  /** If any column has a name, each sheet starts with a header row: bold, frozen and with a filter. */
  name?: string;
  /** For the cells that name none. */
  style?: StyleName;
}

/** How a workbook is written. */
export interface WriteOptions<StyleName extends string = string> {
  /** `Sheet1` by default. */
  sheetName?: string;
  columns?: readonly Column<NoInfer<StyleName>>[];
  view?: SheetView;
  /** The styles that cells, rows and columns may name. */
  styles?: Record<StyleName, CellStyle>;
  /** These are stored once and referred to by number. Any other string is written in its cell. */
  sharedStrings?: SharedStrings;
  /** 1900 by default. */
  dateSystem?: DateSystem;
  /** From 0 (none) to 9 (smallest); 6 by default. */
  compressionLevel?: number;
}

const PIECE_LENGTH = 256 * 1024;
const DATE_FORMATS = ["yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"];

/** The bytes of a workbook of these rows, in constant memory. Past 1,048,576 rows it goes on in a new sheet. */
export async function* writeWorkbook<StyleName extends string = never>(
  rows: AsyncIterable<Row<NoInfer<StyleName>>> | Iterable<Row<NoInfer<StyleName>>>,
  options: WriteOptions<StyleName> = {},
): AsyncIterable<Uint8Array> {
  const { sharedStrings, compressionLevel: level = 6 } = options;
  if (!Number.isInteger(level) || level < 0 || level > 9) {
    throw new SpecError("invalid_option", `compressionLevel is ${level}. It must be a whole number from 0 to 9.`);
  }
  const { plan, renderer } = await prepare(options);
  const writer = new WorkbookWriter(plan);
  const headerRows = plan.header ? 1 : 0;
  let sheetIndex = 0;
  let rowNumber = headerRows;
  let xml = "";
  let rowCount = 0;
  const flush = async (): Promise<Uint8Array[]> => {
    const output = writer.append(await deflatePiece(Buffer.from(xml), level), sheetIndex, rowCount);
    [xml, rowCount] = ["", 0];
    return output;
  };

  for await (const row of rows) {
    if (rowNumber === MAX_SHEET_ROWS) {
      yield* await flush();
      sheetIndex++;
      rowNumber = headerRows;
    }
    xml += renderer.render(row, ++rowNumber);
    rowCount++;
    if (xml.length >= PIECE_LENGTH) yield* await flush();
  }
  yield* await flush();
  yield* writer.finish(sharedStrings && (await deflateAll(sharedStringsXml(sharedStrings), level)));
}

async function prepare(options: WriteOptions): Promise<{ plan: WorkbookPlan; renderer: RowRenderer }> {
  const { sheetName = "Sheet1", columns = [], view, dateSystem = 1900 } = options;
  const sharedStrings = numberStrings(options.sharedStrings ?? []);
  const named: [string | undefined, CellStyle][] = [[undefined, {}], ...Object.entries(options.styles ?? {})];
  const plan = await planWorkbook({
    sheetName,
    header: columns.some(({ name }) => name !== undefined),
    date1904: dateSystem === 1904,
    columns: columns.map((column) => ({ ...column, name: column.name ?? "" })),
    view,
    // A date needs a number format, so each style has a variant for either kind, unless it has a format of its own.
    styles: named.flatMap(([, style]) => [
      style,
      ...DATE_FORMATS.map((format) => ({ ...style, numberFormat: style.numberFormat ?? format })),
    ]),
  });
  const styles = new Map(
    named.map(([name], index): [string | undefined, StyleIndexes] => {
      const [plain = 0, date = 0, timestamp = 0] = plan.styleIndexes.slice(3 * index, 3 * index + 3);
      return [name, { plain, date, timestamp }];
    }),
  );
  const columnStyles = columns.map(({ style }) => style);
  return { plan, renderer: new RowRenderer({ styles, columnStyles, sharedStrings, dateSystem }) };
}

async function deflateAll(texts: Iterable<string>, level: number): Promise<DeflatedPiece[]> {
  const pieces: DeflatedPiece[] = [];
  let pending = "";
  for (const text of texts) {
    pending += text;
    if (pending.length < PIECE_LENGTH) continue;
    pieces.push(await deflatePiece(Buffer.from(pending), level));
    pending = "";
  }
  return [...pieces, await deflatePiece(Buffer.from(pending), level)];
}
