/** `rowmill/xlsx`: workbooks written and read as streams, with cell references and date serials. */
export type { RandomAccess } from "../archive/zip-reader.js";
export {
  type Cell,
  CellError,
  type CellValue,
  type ErrorCode,
  Formula,
  RichText,
  type Row,
  type RowWithProperties,
  type TextRun,
} from "./cell-values.js";
export { type DateSystem, dateToSerial, serialToDate } from "./date-serial.js";
export type { SheetView } from "./fixed-parts.js";
export { type ReadOptions, type ReadRow, readSheet, type ReadValue, type Sheet } from "./read-sheet.js";
export {
  type CellReference,
  columnLetters,
  columnNumber,
  formatCell,
  formatRange,
  formatRanges,
  parseCell,
  parseRange,
  parseRanges,
  quoteSheetName,
  type RangeReference,
} from "./references.js";
export { collectSharedStrings, type SharedStrings } from "./shared-strings.js";
export type { SheetLimits } from "./sheet-reader.js";
export type { CellStyle, Font } from "./styles.js";
export { type Column, type WriteOptions, writeWorkbook } from "./write-workbook.js";
