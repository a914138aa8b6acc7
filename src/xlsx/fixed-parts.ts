// exceljs writes a tiny workbook with the wanted look, and the parts that do not depend on the rows are taken from it.
import type { WorksheetView } from "exceljs";
import { type CellStyle, toExceljsStyle } from "./styles.js";
import { bufferAccess, WorkbookPackage } from "./workbook-package.js";

/** How a sheet is shown when it is opened. */
export interface SheetView {
  /** How many rows stay in sight at the top. */
  frozenRows?: number;
  /** How many columns stay in sight at the left. */
  frozenColumns?: number;
  zoomPercent?: number;
  gridLines?: boolean;
  rightToLeft?: boolean;
}

/** How a column is shown. */
export interface ColumnLook {
  /** In characters. */
  width?: number;
  hidden?: boolean;
  /** The depth of its group, from 1 to 7. */
  outlineLevel?: number;
}

export interface FixedParts {
  stylesXml: string;
  themeXml: string;
  /** A sheet's XML up to and including `<sheetData>`. */
  sheetHeadXml: string;
  /** The index in the workbook of each style asked for; 0 for an empty one. */
  styleIndexes: number[];
}

const NO_LIMITS = { maxInflation: Infinity, inflationGraceBytes: Infinity, maxRowBytes: Infinity };

export async function buildFixedParts(
  view: SheetView,
  columns: readonly ColumnLook[],
  styles: readonly CellStyle[],
): Promise<FixedParts> {
  const { default: exceljs } = await import("exceljs");
  const workbook = new exceljs.Workbook();
  const sheet = workbook.addWorksheet("Sheet", { views: [toExceljsView(view)] });
  sheet.columns = columns.map(({ width, hidden, outlineLevel }) => ({ width, hidden, outlineLevel }));
  styles.forEach((style, index) => {
    Object.assign(sheet.getCell(index + 1, 1), { value: 0, style: toExceljsStyle(style) });
  });

  const parts = await WorkbookPackage.open(bufferAccess(new Uint8Array(await workbook.xlsx.writeBuffer())), NO_LIMITS);
  const sheetPart = "xl/worksheets/sheet1.xml";
  const sheetXml = await parts.text(sheetPart);
  const styleIndexes: number[] = [];
  await parts.forEachElement(sheetPart, (element) => {
    if (element.name === "c") styleIndexes.push(Number(element.attribute("s") ?? 0));
  });
  // The dimension is optional, and is not known until the last row.
  const head = sheetXml.slice(0, sheetXml.indexOf("<sheetData")).replace(/<dimension [^>]*>/, "");
  return {
    stylesXml: await parts.text("xl/styles.xml"),
    themeXml: await parts.text("xl/theme/theme1.xml"),
    sheetHeadXml: `${head}<sheetData>`,
    styleIndexes,
  };
}

function toExceljsView(view: SheetView): Partial<WorksheetView> {
  const { frozenRows = 0, frozenColumns = 0, zoomPercent, gridLines, rightToLeft } = view;
  const look = { zoomScale: zoomPercent, showGridLines: gridLines, rightToLeft };
  if (frozenRows === 0 && frozenColumns === 0) return { ...look, state: "normal" };
  return { ...look, state: "frozen", xSplit: frozenColumns, ySplit: frozenRows };
}
