import type { Warning } from "../errors.js";
import { isValue } from "./cell-kind.js";
import { columnKinds, PROFILE_ROWS } from "./column-kinds.js";
import { joinHeader } from "./column-names.js";
import { commonest, type Line } from "./line.js";

/** The columns on which the header and the rows agree. */
export interface ColumnFit {
  /** The header's text for each column; there may be fewer or more than `width`. */
  texts: string[];
  width: number;
  trailingDelimiter: boolean;
  padShortRows: boolean;
  warnings: Warning[];
}

/** It takes this many rows of one width to outvote the header. */
const MIN_OUTVOTING_ROWS = 3;

/** A sheet has no delimiters to miscount: each cell is in its column. */
export function fitSheet(header: Line[], data: Line[]): ColumnFit {
  const width = [...header, ...data].reduce((widest, line) => Math.max(widest, line.extent), 0);
  return { texts: joinHeader(header), width, trailingDelimiter: false, padShortRows: true, warnings: [] };
}

export function fitColumns(header: Line[], data: Line[]): ColumnFit {
  const rows = withoutNotes(data);
  const [top] = header;
  if (!top) return fitWithoutHeader(rows.length > 0 ? rows : data);

  const usual = commonest(rows.map((line) => line.fields.length));
  const usualRows = rows.filter((line) => line.fields.length === usual);
  let texts = joinHeader(header);
  const spelled = texts.length;
  const agreeing = rows.filter((line) => line.fields.length === spelled);
  const isOutvoted =
    agreeing.length * 10 <= usualRows.length &&
    usualRows.length >= Math.max(top.damaged ? 1 : MIN_OUTVOTING_ROWS, rows.length * 0.8);
  const warnings: Warning[] = [];
  const warn = (consequence: string): void => {
    const counts = `the header has ${spelled} fields but the rows have ${usual}`;
    const advice =
      "Check that the names fit their columns; if not, mend the header, or set read.skipLines and read.header.";
    warnings.push({ code: "header_mismatch", message: `Line ${top.number}: ${counts}, so ${consequence}. ${advice}` });
  };

  const named = texts.findLastIndex(Boolean) + 1;
  let width = Math.max(named, extentOf(agreeing));
  if (isOutvoted && top.damaged) {
    texts = splitAtStrayQuote(texts, usual);
    width = usual;
    warn("a stray quote in it was read as text");
  } else if (isOutvoted && usual < named && texts.filter(Boolean).length === usual) {
    texts = texts.filter(Boolean);
    width = usual;
    warn("its blank names were dropped");
  } else if (isOutvoted && usual > spelled) {
    const overflowing = usualRows.filter((line) => line.extent > spelled);
    const holdsValues = overflowing.length * 10 > usualRows.length;
    if (holdsValues) width = extentOf(overflowing);
    warn(holdsValues ? "the last columns are named by number" : "the empty fields at their ends were dropped");
  }

  const endsEmpty = usual > width && usualRows.filter((line) => line.extent <= width).length * 2 > rows.length;
  const trailingDelimiter = endsEmpty || (spelled > width && texts.slice(width).join("") === "" && named <= width);
  const padShortRows = omitsEmptyCells(rows, width);
  if (padShortRows && isOutvoted && usual < width) warn("the last columns were left empty");
  return { texts, width, trailingDelimiter, padShortRows, warnings };
}

/** With no names to say otherwise, an empty last column is a column. */
function fitWithoutHeader(rows: Line[]): ColumnFit {
  const lengths = rows.map((line) => line.fields.length).filter(Boolean);
  const longest = Math.max(0, ...lengths);
  const usual = commonest(lengths);
  const longestRecurs = lengths.filter((length) => length === longest).length >= Math.max(2, rows.length / 10);
  const width = longestRecurs && omitsEmptyCells(rows, longest) ? longest : usual;
  return { texts: [], width, trailingDelimiter: false, padShortRows: omitsEmptyCells(rows, width), warnings: [] };
}

function extentOf(lines: Line[]): number {
  return lines.reduce((widest, line) => Math.max(widest, line.extent), 0);
}

/** Leaves out what says nothing of the table's width: damaged rows, comments, and what may be a footer. */
function withoutNotes(data: Line[]): Line[] {
  const rows = data.filter((line) => !line.damaged && !(line.hasCommentMark && line.filled === 1));
  const lastGap = rows.findLastIndex((line) => line.afterBlank);
  const width = rows[0]?.fields.length ?? 0;
  const isFooter = lastGap > 0 && rows.slice(lastGap).every((line) => line.fields.length < width);
  const table = isFooter ? rows.slice(0, lastGap) : rows;
  const lastWide = table.findLastIndex((line) => line.fields.length > 1);
  // In a table of one column, it is the wide rows that are out of place.
  return lastWide === -1 || (width === 1 && lastWide * 2 < table.length) ? table : table.slice(0, lastWide + 1);
}

/**
 * A writer that omits trailing empty cells does so often, never ends a row in one, and leaves the other cells in their
 * columns. A lost delimiter is rare and shifts them.
 */
function omitsEmptyCells(rows: Line[], width: number): boolean {
  const short = rows.filter((line) => line.fields.length < width);
  const isOften = short.length >= Math.max(2, rows.length / 5) || short.length >= Math.max(5, rows.length / 50);
  if (!isOften || rows.some((line) => line.fields.length <= width && line.fields.at(-1) === "")) return false;

  const columns = columnKinds(rows.filter((line) => line.fields.length === width));
  const isShifted = (line: Line): boolean =>
    line.kinds.some((kind, at) => isValue(columns[at]) && kind !== columns[at] && (kind === "text" || isValue(kind)));
  const judged = short.slice(0, PROFILE_ROWS);
  return judged.filter(isShifted).length * 10 <= judged.length;
}

/** A stray quote runs several names into one. They are taken apart if that gives each column a name. */
function splitAtStrayQuote(texts: string[], width: number): string[] {
  for (const delimiter of [",", ";", "\t", "|"]) {
    const parts = texts.flatMap((text) => text.split(delimiter));
    if (parts.length === width) return parts.map((part) => part.replaceAll('"', "").trim());
  }
  return texts;
}
