import { quoted, type Warning } from "../errors.js";
import { isValue } from "./cell-kind.js";
import { columnKinds, fitOf, PROFILE_ROWS } from "./column-kinds.js";
import { uniqueNames } from "./column-names.js";
import { findHeader, type HeaderSpan } from "./find-header.js";
import { fitColumns, fitSheet } from "./fit-columns.js";
import type { Layout, LayoutOptions, LayoutRow } from "./layout.js";
import { Line, linesOf } from "./line.js";

export type { Layout, LayoutOptions, LayoutRow };

/** How many data rows say how wide the table is. */
const MAX_WIDTH_ROWS = 300;

/** Finds where a table starts in the first rows of a file or sheet, and what its columns are called. */
export function detectLayout(rows: LayoutRow[], options: LayoutOptions): Layout {
  const lines = linesOf(rows, rows.length);
  const span = findHeader(lines, options);
  const header = lines.slice(span.start, span.end);
  const data = lines.slice(span.dataStart);
  const measured = lines.length === 0 && options.keepBlankRows ? bareLines(rows) : data;
  const fit = options.ragged ? fitSheet(header, data) : fitColumns(header, measured.slice(0, MAX_WIDTH_ROWS));
  const keepsLast = fit.trailingDelimiter && options.trailingDelimiter === false;
  const pastTop = (lines[span.dataStart - 1]?.index ?? -1) + 1;

  return {
    names: uniqueNames(fit.texts, fit.width + Number(keepsLast)),
    header: header.length > 0,
    headerRows: header.length,
    headerCells: header.map((line) => line.fields.map((field) => field.trim())),
    firstDataIndex: header.length > 0 || options.keepBlankRows ? pastTop : (data[0]?.index ?? rows.length),
    skipped: [
      ...lines.slice(0, span.start).map((line) => ({ index: line.index, reason: reasonAbove(line) })),
      ...lines.slice(span.end, span.dataStart).map((line) => ({ index: line.index, reason: reasonBelow(line) })),
    ],
    trailingDelimiter: options.trailingDelimiter ?? fit.trailingDelimiter,
    padShortRows: fit.padShortRows,
    warnings: [...doubts(span, header, data, options), ...fit.warnings],
  };
}

/** Of rows with no text, those that have a width: an empty line has none. */
function bareLines(rows: LayoutRow[]): Line[] {
  return rows.filter(({ fields }) => fields.join() !== "").map((row) => new Line(row));
}

function reasonAbove(line: Line): string {
  if (line.isFence) return "a code fence";
  if (line.hasCommentMark) return "a comment above the table";
  return line.filled > 1 ? "metadata above the table" : "a title above the table";
}

function reasonBelow(line: Line): string {
  return line.isRule ? "a rule under the header" : "a further header row";
}

/** A warning for each guess that a person should check. What the job settles is no guess. */
function* doubts(span: HeaderSpan, header: Line[], data: Line[], options: LayoutOptions): Generator<Warning> {
  const about = (line: Line, code: string, text: string): Warning => ({
    code,
    message: `Line ${line.number} ${line.filled > 0 ? `(${quoted(line.firstText, 30)}) ` : ""}${text}`,
  });
  const [top] = header;
  const [first] = data;
  if (!top) {
    if (!first || options.header === false || options.headerRows === 0) return;
    const cause = first.filled > 0 ? "looks like data" : "has an unclosed quote";
    yield about(
      first,
      "no_header",
      `${cause}, so the columns are numbered. If it is the header, set read.header: true.`,
    );
    return;
  }

  if (span.verdict === "doubtful" && !(options.skipGiven && top.couldBeNames)) {
    yield about(
      top,
      "uncertain_header",
      "was taken for the header. If it is data, set read.header: false; if it is a title, set read.skipLines.",
    );
  }
  if (options.headerRows === undefined && header.length > 1) {
    const text = `starts a header of ${header.length} rows. If that is wrong, set read.headerRows.`;
    yield about(top, "header_rows", text);
  } else if (options.headerRows === undefined && first && lacksValues(first, data.slice(1, PROFILE_ROWS))) {
    const text =
      "holds none of the values of the rows below, but was kept. If it is part of the header, set read.headerRows: 2.";
    yield about(first, "possible_header_row", text);
  }
}

function lacksValues(line: Line, below: Line[]): boolean {
  if (line.kinds.some(isValue)) return false;
  const columns = columnKinds(below);
  const isUnderValuesOnly = line.kinds.every((kind, column) => kind === "blank" || isValue(columns[column]));
  const clashesEverywhere = fitOf(line, columns).clashes >= Math.min(2, columns.filter(isValue).length || 1);
  return line.filled > 0 && (clashesEverywhere || (isUnderValuesOnly && columns.includes("text")));
}
