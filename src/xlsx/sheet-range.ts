import { quoted, SpecError } from "../errors.js";
import { columnNumber, splitSheet } from "./references.js";

/** The part of a sheet to read: counted from 1, ends included, and Infinity where it is open. */
export interface SheetRange {
  firstRow: number;
  lastRow: number;
  firstColumn: number;
  lastColumn: number;
  sheet?: string;
}

export const WHOLE_SHEET: SheetRange = { firstRow: 1, lastRow: Infinity, firstColumn: 1, lastColumn: Infinity };

const CORNER = /^(?=.)(?:\$?([A-Za-z]{1,3}))?(?:\$?([1-9]\d*))?$/;

/** Reads `B2:F100`, `B2:F` (to the last row), `B:F`, `2:100` or `B2` (from there on), after an optional `Sheet!`. */
export function parseSheetRange(text: string): SheetRange {
  const { local, ...sheet } = splitSheet(text.trim());
  const corners = local.split(":").map((corner) => CORNER.exec(corner));
  const [from, to] = corners;
  const range = {
    firstRow: Number(from?.[2] ?? 1),
    lastRow: Number(to?.[2] ?? Infinity),
    firstColumn: from?.[1] ? columnNumber(from[1]) : 1,
    lastColumn: to?.[1] ? columnNumber(to[1]) : Infinity,
  };
  const backwards = range.lastRow < range.firstRow || range.lastColumn < range.firstColumn;
  if (corners.length > 2 || corners.includes(null) || backwards) {
    throw new SpecError(
      "invalid_reference",
      `${quoted(text)} is not a range of cells. Write it from top left to bottom right, as in B2:F100, B2:F or B:F.`,
    );
  }
  return { ...range, ...sheet };
}
