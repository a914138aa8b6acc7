import { isValue, isYear } from "./cell-kind.js";
import { columnKinds, type ColumnKinds, fitOf, PROFILE_ROWS } from "./column-kinds.js";
import type { Line } from "./line.js";

/**
 * - `header`: it differs from the rows below as names differ from values.
 * - `presumed`: nothing speaks for or against, as in a table of text.
 * - `doubtful`: more a header than not.
 * - `data`: it looks like the rows below.
 */
export type Verdict = "header" | "presumed" | "doubtful" | "data";

/** Weighs whether a row names the columns of the rows below it. Each cell has one vote. */
export function judgeHeader(line: Line, following: Line[]): Verdict {
  const below = following.slice(0, PROFILE_ROWS).filter((other) => !other.equals(line) && !other.isRule);
  const columns = columnKinds(below);
  const series = seriesIn(line, below, columns);
  let forNames = 0;
  let forData = 0;
  let recurring = 0;
  line.kinds.forEach((kind, column) => {
    const expected = columns[column] ?? "blank";
    if (series.has(column)) forNames++;
    else if (kind === "text" && isValue(expected)) forNames++;
    else if (kind === "text") recurring += Number(recurs(line.cell(column), column, below));
    else if (expected === "number" && (kind === "date" || kind === "code") && isAligned(line, below)) forNames++;
    else if (isValue(kind) && (kind === expected || (expected !== "text" && kind !== "code"))) forData++;
  });

  if (forNames > 0) return forData === 0 ? "header" : forNames >= forData + recurring ? "doubtful" : "data";
  if (forData + recurring > 0 || (below.length > 0 && line.kinds.every(isValue))) return "data";
  if (line.cell(0) === "") return "presumed";
  if (!columns.some(isValue)) return mayBeTitle(line, below) ? "doubtful" : "presumed";
  // It is silent just where the columns could have told a name from a value.
  return line.filled === 1 && columns.length > 2 ? "data" : "doubtful";
}

function mayBeTitle(line: Line, [next]: Line[]): boolean {
  return (
    line.filled === 1 &&
    !!next &&
    (next.filled > 1 ? line.fields.length > 1 : next.afterBlank && /\s/.test(line.cell(0)))
  );
}

function isAligned(line: Line, below: Line[]): boolean {
  return below.some((other) => other.fields.length === line.fields.length);
}

/** Whether a text is one of its column's usual values. */
function recurs(text: string, column: number, below: Line[]): boolean {
  const count = below.filter((line) => line.cell(column) === text).length;
  return count >= 2 && count * 5 >= below.length;
}

/**
 * The columns whose numbers are names: years above what are not years (`country,2023,2024`), or rising steps in a row
 * that also names a column in words (`dose,0.1,0.5,1`).
 */
function seriesIn(line: Line, below: Line[], columns: ColumnKinds): Set<number> {
  const numeric = line.kinds.flatMap((kind, column) => (kind === "number" ? [column] : []));
  const values = numeric.map((column) => Number(line.cell(column).replace(",", ".")));
  const steps = values.slice(1).map((value, index) => value - (values[index] ?? NaN));
  const named = fitOf(line, columns).clashes > 0;
  const holdsYears = (column: number): boolean =>
    below.filter((other) => isYear(other.cell(column))).length * 2 > below.length;

  const years = numeric.every((column) => isYear(line.cell(column)) && !holdsYears(column));
  const isSeries = years
    ? named || (steps.length > 0 && steps.every((step) => Math.abs(step) <= 10))
    : named && steps.length >= 2 && steps.every((step) => step > 0);
  return new Set(isSeries ? numeric : []);
}

/** Whether a row, just above a header, names groups of its columns: `,2023,,2024,` above `shop,in,out,in,out`. */
export function groupsColumns(upper: Line, lower: Line): boolean {
  if (lower.afterBlank || !upper.couldBeNames || upper.hasCommentMark || upper.extent > lower.fields.length) {
    return false;
  }
  const hasGaps = upper.filled < upper.extent;
  if (upper.filled === 1) return hasGaps && lower.hasRepeats;
  const namesABlank = upper.fields.some((_, column) => upper.cell(column) !== "" && lower.cell(column) === "");
  return hasGaps || namesABlank || upper.hasRepeats || (lower.hasRepeats && !upper.cell(0).endsWith(":"));
}

/** Whether a row that could group columns is scattered notes: the names below need no help, and a label spans only one. */
export function isScattered(upper: Line, lower: Line): boolean {
  if (lower.hasRepeats || upper.hasRepeats || lower.filled < Math.max(lower.extent, upper.extent)) return false;
  const spansOne = (column: number): boolean => column === lower.extent - 1 || upper.cell(column + 1) !== "";
  return upper.fields.some((_, column) => column > 0 && upper.cell(column) !== "" && spansOne(column));
}

const UNIT =
  /^(?:[([].{1,20}[)\]]|[-%$€£¥]|°.|[kcmµn]?[gmlsVAW](?:\/\w{1,3})?|k?Wh|[kMG]?(?:Hz|Pa|B)|min|h|EUR|USD|GBP)$/;

/** Whether the row below a header is more of the header. Text above values is not enough: `Ann,absent` is data. */
export function continuesHeader(upper: Line, line: Line, below: Line[]): boolean {
  if (line.afterBlank || line.damaged || line.isRule || !line.couldBeNames) return false;
  const columns = columnKinds(below.filter((other) => !other.equals(line)));
  const { matches, clashes } = fitOf(line, columns);
  if (line.equals(upper)) return clashes > 0 && line.filled > 1;
  if (clashes === 0 || matches > 0) return false;

  const cells = line.kinds.map((_, column) => line.cell(column));
  const isUnit = (cell: string, column: number): boolean =>
    cell === "" || (UNIT.test(cell) && (isValue(columns[column]) || /^[-([]/.test(cell)));
  if (cells.every(isUnit)) return true;

  const namesEveryValue = columns.every((kind, column) => !isValue(kind) || cells[column] || upper.cell(column));
  const upperIsIncomplete = upper.hasRepeats || cells.some((cell, at) => at > 0 && cell && !upper.cell(at));
  return namesEveryValue && upperIsIncomplete && clashes >= 2;
}
