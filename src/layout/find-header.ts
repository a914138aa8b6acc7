import { isValue } from "./cell-kind.js";
import { columnKinds, fitOf, PROFILE_ROWS } from "./column-kinds.js";
import { continuesHeader, groupsColumns, isScattered, judgeHeader, type Verdict } from "./header-evidence.js";
import type { LayoutOptions } from "./layout.js";
import { commonest, type Line } from "./line.js";

/** Positions among the lines: notes lie before `start`, the header before `end`, and data from `dataStart`. */
export interface HeaderSpan {
  start: number;
  end: number;
  dataStart: number;
  verdict: Verdict;
}

/** How far below the leading comments a header is looked for. */
const MAX_PREAMBLE_LINES = 60;
/** More lines of several cells than this are metadata only above a table that is longer still. */
const MAX_METADATA_LINES = 12;
const MAX_HEADER_ROWS = 4;

/** Finds the header, or the first data row if there is none. */
export function findHeader(lines: Line[], options: LayoutOptions): HeaderSpan {
  const first = options.skipGiven ? 0 : skipComments(lines);
  const withoutHeader = (): HeaderSpan => {
    const start = options.skipGiven ? 0 : skipTitles(lines, first, false);
    return { start, end: start, dataStart: start, verdict: "data" };
  };
  if (options.header === false || options.headerRows === 0) return withoutHeader();

  const declared = findDeclared(lines.slice(0, options.skipGiven ? 1 : first + MAX_PREAMBLE_LINES), options);
  const anchor = options.skipGiven ? 0 : (declared ?? findByContrast(lines, first) ?? skipTitles(lines, first, true));
  const line = lines[anchor];
  if (!line) return withoutHeader();

  const isGiven = declared !== undefined || options.header === true || options.headerRows !== undefined;
  const verdict = isGiven ? "header" : line.filled === 0 ? "data" : judgeHeader(line, after(lines, anchor));
  let start = anchor;
  let end = anchor + 1;
  while (end - start < MAX_HEADER_ROWS && continuesAt(lines, end)) end++;
  if (verdict === "data" && end === anchor + 1) return withoutHeader();
  // The row with the declared names gives the names alone, or they would no longer match.
  if (declared !== undefined && options.headerRows === undefined) {
    return { start, end: anchor + 1, dataStart: pastRule(lines, end), verdict };
  }
  while (end - start < MAX_HEADER_ROWS && start > first && joinsAt(lines, start - 1)) start--;

  if (options.headerRows !== undefined) {
    const dataFollows = !lines[end]?.couldBeNames || declared !== undefined;
    while (end - start < options.headerRows && start > first && dataFollows && !lines[start]?.afterBlank) start--;
    end = Math.min(start + options.headerRows, lines.length);
  }
  return { start, end, dataStart: pastRule(lines, end), verdict: end - start > 1 ? "header" : verdict };
}

function pastRule(lines: Line[], position: number): number {
  return lines[position]?.isRule ? position + 1 : position;
}

function after(lines: Line[], position: number): Line[] {
  return lines.slice(position + 1, position + 1 + PROFILE_ROWS);
}

function continuesAt(lines: Line[], position: number): boolean {
  const [upper, line] = [lines[position - 1], lines[position]];
  return !!upper && !!line && continuesHeader(upper, line, after(lines, position));
}

function groupsAt(lines: Line[], position: number): boolean {
  const [upper, lower] = [lines[position], lines[position + 1]];
  return !!upper && !!lower && groupsColumns(upper, lower);
}

function joinsAt(lines: Line[], position: number): boolean {
  return groupsAt(lines, position) && !isScattered(lines[position]!, lines[position + 1]!);
}

/** The position after a code fence and leading comments. A marked line that is shaped like the table is part of it. */
function skipComments(lines: Line[]): number {
  const first = lines[0]?.isFence ? 1 : 0;
  const unmarked = lines.findIndex((line, position) => position >= first && !line.hasCommentMark);
  const next = lines[unmarked];
  if (!next || unmarked === first) return first;

  const body = lines.slice(unmarked, unmarked + PROFILE_ROWS);
  const width = commonest(body.map((line) => line.extent));
  const verdict = judgeHeader(next, body.slice(1));
  const isSpaced = (line: Line): boolean => line.fields[1]?.startsWith(" ") ?? false;
  const isTableShaped = (line: Line): boolean => {
    if (width === 1) return line.filled === 1 && (verdict === "data" || !hasLoneMark(line));
    const isProse = isSpaced(line) && !isSpaced(next) && verdict !== "data";
    return !isProse && line.filled > 1 && (line.extent === width || line.fields.length === next.fields.length);
  };
  if (verdict === "header" && next.filled >= width) return unmarked;

  let start = unmarked;
  for (const line of lines.slice(first, unmarked).reverse()) {
    if (!isTableShaped(line)) break;
    start--;
    // A row of names is the top of the table, whatever is above it.
    if (line.couldBeNames && hasLoneMark(line)) break;
  }
  return start;
}

/** `# note`, as against `#ff0000`. */
function hasLoneMark(line: Line): boolean {
  return /^[#/-]+(?:\s|$)/.test(line.cell(0));
}

/** The row that holds the most declared names, if it holds enough of them to leave no doubt. */
function findDeclared(lines: Line[], { declaredNames = [] }: LayoutOptions): number | undefined {
  const keyOf = (name: string): string => name.toLowerCase().replace(/[\s_#.-]+/g, "");
  const keys = new Set(declaredNames.map(keyOf).filter(Boolean));
  if (keys.size === 0) return undefined;
  const counts = lines.map((line) => new Set(line.fields.map(keyOf).filter((key) => keys.has(key))).size);
  const most = Math.max(0, ...counts);
  const position = counts.indexOf(most);
  const line = lines[position];
  if (!line || most * 2 <= keys.size) return undefined;
  // One name alone may as well be a value, or a key among metadata.
  const isWidest = lines.every((other, at) =>
    at < position ? other.filled < line.filled : other.extent <= line.fields.length,
  );
  return most > 1 || (isWidest && line.couldBeNames) ? position : undefined;
}

/** The last row that plainly heads the rows below it, while all above it can be taken for titles and metadata. */
function findByContrast(lines: Line[], first: number): number | undefined {
  let found: number | undefined;
  let widest = 0;
  let severalCells = 0;
  let records = 0;
  for (const [offset, line] of lines.slice(first, first + MAX_PREAMBLE_LINES).entries()) {
    const position = first + offset;
    const standsOut = line.filled > widest || (line.filled === widest && widest <= 2 && line.afterBlank);
    const outweighs =
      severalCells <= Math.max(line.filled > widest ? MAX_METADATA_LINES : 0, lines.length - position - 1);
    const isRival = standsOut && line.filled === widest && found !== undefined && isSecondTable(lines, found, position);
    const isSetApart = line.afterBlank || widest <= Math.max(2, line.filled / 2) || groupsAt(lines, position - 1);
    if (standsOut && isSetApart && outweighs && !isRival && headsRows(line, after(lines, position))) found = position;

    widest = Math.max(widest, line.filled);
    if (line.filled > 1) severalCells++;
    if (isRecord(line) && ++records === 2) break;
  }
  return found;
}

/** Below a header and its rows, a header as wide starts another table, unless the rows above are a list of labels. */
function isSecondTable(lines: Line[], found: number, position: number): boolean {
  const [upper, lower] = [lines[found], lines[position]];
  if (upper && lower?.equals(upper)) return true;
  return position - found > 2 && !isValue(columnKinds(after(lines, position))[0]);
}

/** Metadata comes as labels with values. A row that leads with a value, or holds more values than labels, is data. */
function isRecord(line: Line): boolean {
  const values = line.kinds.filter(isValue).length;
  return line.filled > 1 && !line.couldBeNames && (isValue(line.kinds[0]) || values * 2 > line.filled);
}

function headsRows(line: Line, below: Line[]): boolean {
  const next = below.slice(0, 8);
  const usual = next.map((other) => other.filled).sort((a, b) => a - b)[(next.length - 1) >> 1] ?? 0;
  const longest = Math.max(0, ...next.map((other) => other.fields.length));
  const spansRows = line.filled >= usual * 0.7 && line.extent <= longest * 2;
  return spansRows && !line.damaged && judgeHeader(line, below) === "header";
}

/** The position after the titles of a table whose header, if it has one, does not stand out by its kinds. */
function skipTitles(lines: Line[], first: number, headerFollows: boolean): number {
  const head = lines.slice(first, first + MAX_PREAMBLE_LINES);
  const wide = head.filter((line) => line.filled > 1);
  const usual = commonest(wide.map((line) => line.extent));
  const isSmall = (line: Line): boolean =>
    line.filled <= 1 || (line.extent < usual && line.extent <= Math.max(2, usual / 2));
  const top = head.findIndex((line) => !isSmall(line));
  const body = head.slice(top);
  // A few wide rows among narrow ones are faults in a narrow table.
  if (top <= 0 || body.filter((line) => !isSmall(line)).length * 2 <= body.length) return first;
  if (body.length === 1 && top > 1 && !body[0]?.afterBlank) return first;

  const columns = columnKinds(body);
  const width = commonest(body.map((line) => line.fields.length));
  const lastGap = head.slice(0, top + 1).findLastIndex((line) => line.afterBlank);
  const isTitle = (line: Line, position: number): boolean => {
    if (line.filled === 0) return false;
    const { matches, clashes } = fitOf(line, columns);
    if (position < lastGap) return headerFollows || matches === 0;
    if (line.hasCommentMark || line.cell(0).endsWith(":")) return matches === 0;
    if (line.filled > 1) return headerFollows && line.fields.length < width && !line.couldBeNames && matches === 0;
    if (matches > 0) return false;
    // Above a lone row, or two columns wide, one word is as likely to be a column's name.
    const isPhrase = /\s/.test(line.cell(0));
    if (line.fields.length < width) return body.length > 1 || isPhrase;
    return clashes > 0 || (headerFollows && (usual > 2 || isPhrase));
  };
  const kept = head.slice(0, top).findIndex((line, position) => !isTitle(line, position));
  return first + (kept === -1 ? top : kept);
}
