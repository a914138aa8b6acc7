import { quoted, RowmillError, SpecError } from "../errors.js";
import { MAX_CELL_CHARACTERS, MAX_SHEET_COLUMNS } from "./excel-limits.js";
import { buildFixedParts, type ColumnLook, type SheetView } from "./fixed-parts.js";
import { columnLetters } from "./references.js";
import { sheetNameProblem } from "./sheet-name.js";
import type { CellStyle } from "./styles.js";
import { textElement } from "./xml-text.js";

export interface WorkbookOptions {
  sheetName: string;
  /** Starts each sheet with the columns' names: bold, frozen and with a filter. */
  header: boolean;
  date1904: boolean;
  columns: readonly (ColumnLook & { name: string; numberFormat?: string })[];
  view?: SheetView;
  /** Further styles that the rows use. */
  styles?: readonly CellStyle[];
}

/** All of a workbook that is known before its rows. Plain JSON. */
export interface WorkbookPlan {
  sheetName: string;
  header: boolean;
  date1904: boolean;
  stylesXml: string;
  themeXml: string;
  /** Each sheet's XML before its first row of data, the header row included. */
  sheetHeadXml: string;
  /** The style index of each column's number format; 0 for none. */
  columnStyles: number[];
  /** The index of each of the further styles. */
  styleIndexes: number[];
}

const HEADER_STYLE: CellStyle = { font: { bold: true } };

export async function planWorkbook(options: WorkbookOptions): Promise<WorkbookPlan> {
  const { sheetName, date1904, columns, styles = [] } = options;
  refuseWhatExcelCannotHold(options);
  const header = options.header && columns.length > 0;
  const { styleIndexes, sheetHeadXml, ...parts } = await buildFixedParts(
    { frozenRows: header ? 1 : 0, ...options.view },
    columns,
    [HEADER_STYLE, ...columns.map(({ numberFormat }) => ({ numberFormat })), ...styles],
  );
  const headerCells = columns.map(
    ({ name }, index) =>
      `<c r="${columnLetters(index + 1)}1" s="${styleIndexes[0]}" t="inlineStr"><is>${textElement(name)}</is></c>`,
  );
  return {
    sheetName,
    header,
    date1904,
    ...parts,
    sheetHeadXml: sheetHeadXml + (header ? `<row r="1">${headerCells.join("")}</row>` : ""),
    columnStyles: styleIndexes.slice(1, 1 + columns.length),
    styleIndexes: styleIndexes.slice(1 + columns.length),
  };
}

function refuseWhatExcelCannotHold({ sheetName, header, columns }: WorkbookOptions): void {
  const problem = sheetNameProblem(sheetName);
  if (problem) throw new SpecError("invalid_sheet_name", `A sheet cannot be named ${quoted(sheetName)}. ${problem}`);
  if (columns.length > MAX_SHEET_COLUMNS) {
    throw new RowmillError(
      "too_many_columns",
      `There are ${columns.length} columns, and a sheet holds ${MAX_SHEET_COLUMNS}. Choose fewer, or another format.`,
    );
  }
  const long = header ? columns.find(({ name }) => name.length > MAX_CELL_CHARACTERS) : undefined;
  if (long) {
    throw new RowmillError(
      "cell_too_long",
      `The column name ${quoted(long.name)} is longer than the ${MAX_CELL_CHARACTERS} characters of a cell. Rename it.`,
    );
  }
}
