import { quoted, type Warning } from "../errors.js";
import { isValue } from "./cell-kind.js";
import { columnKinds, type ColumnKinds, fitOf } from "./column-kinds.js";
import type { SkippedRow } from "./layout.js";
import { Line, linesOf } from "./line.js";

export interface TailRow {
  fields: string[];
  line: number;
  blank: boolean;
}

export interface TableShape {
  width: number;
  padShortRows: boolean;
  /** A few early data rows. */
  sample: string[][];
}

export interface Footer {
  /** In file order. No data row follows any of them. */
  skipped: SkippedRow[];
  warnings: Warning[];
}

const END_OF_FILE = "\x1a";
/** As database shells print it: `(3 rows affected)`, `3 rows selected.` */
const ROW_COUNT =
  /^(?:\(\d+ (?:rows?|records?|row\(s\))(?: \w+)?\)|\d+ (?:rows?|records?|row\(s\)) (?:selected|affected|returned|in set)\b.*)$/i;
const NOTE_LABEL = /^(?:sources?|notes?|quelle|totals?|rows|records|(?:row|record) count|completion time)\s?(?::|$)/i;
const NOTE_OPENING =
  /^(?:[#*†] |©|copyright\W|(?:report )?(?:generated|exported|printed|created|downloaded)(?::| (?:on|at|by|from)\b)|\W{0,9}end of (?:report|file|data))/i;
const TOTAL_LABEL =
  /^(?:(?:grand |sub-?)?total(?:s|e|es)?|totaal|sum|summe|summa|suma|gesamt(?:summe)?|итого|合計|合计|总计)(?:\s?:|\s\(.*|\sgeneral|\sgénéral)?$/i;

/** The table that a last row is compared with. */
interface Table extends TableShape {
  columns: ColumnKinds;
  /** Whether some data rows fill a single cell. */
  hasSparseRows: boolean;
}

/** Finds the notes below a table in a file's last rows. A row that might be data is left to the job. */
export function detectFooter(tail: TailRow[], shape: TableShape): Footer {
  const table = describe(shape, tail);
  const lines = linesOf(tail, tail.length);

  // A footer opens with a line that is plainly no row, and nothing after it has the shape of one.
  const isNote = (line: Line): boolean => markerOf(line) !== undefined || couldBeNote(line, table);
  const lastRow = lines.findLastIndex((line) => !isNote(line) && !isScrap(line, table));
  const opener = lines.findIndex((line, position) => position > lastRow && isNote(line) && isSetApart(line, table));
  const start = opener === -1 ? lines.length : opener;

  const skipped = lines
    .slice(start)
    .map((line) => ({ index: line.index, reason: markerOf(line) ?? "a note below the table" }));
  const warnings = lines.slice(Math.max(0, start - 3), start).flatMap((line) => doubtAbout(line, table) ?? []);
  return { skipped, warnings };
}

function describe(shape: TableShape, tail: TailRow[]): Table {
  // In a short file the sample reaches the footer, which must not vouch for itself.
  const lastGap = tail.findLastIndex((row, index) => row.blank && tail[index + 1]?.blank === false);
  const suspects = linesOf(lastGap > 0 ? tail.slice(lastGap) : tail.slice(-1), tail.length);
  const sample = shape.sample
    .map((fields) => new Line({ fields, line: 0 }))
    .filter((line) => line.filled > 0 && !suspects.some((suspect) => suspect.equals(line)));
  return { ...shape, columns: columnKinds(sample), hasSparseRows: sample.some((line) => line.filled === 1) };
}

/** What a line is, if it is one that programs append and no table holds. */
function markerOf(line: Line): string | undefined {
  if (line.filled !== 1) return undefined;
  if (line.isFence) return "a code fence";
  if (line.cell(0).replaceAll(END_OF_FILE, "") === "" && line.extent === 1) return "an end-of-file mark";
  return ROW_COUNT.test(line.cell(0)) ? "a row count" : undefined;
}

function isWordedAsNote(line: Line): boolean {
  return NOTE_OPENING.test(line.firstText) || NOTE_LABEL.test(line.firstText);
}

/** One cell that is too little for a row. It is a note among notes, but alone it may be a row that was cut short. */
function isScrap(line: Line, table: Table): boolean {
  const isShort = line.fields.length < table.width && !table.padShortRows;
  return isShort && line.filled === 1 && fitOf(line, table.columns).matches === 0;
}

function isSetApart(line: Line, table: Table): boolean {
  if (line.afterBlank || markerOf(line)) return true;
  return line.filled === 1 && table.width > 1 && isWordedAsNote(line) && /\s/.test(line.firstText);
}

/** Whether a line is unlike a row of the table, and unlike the start of one that was cut short. */
function couldBeNote(line: Line, table: Table): boolean {
  if (isTotal(line)) return false;
  const { matches, clashes } = fitOf(line, table.columns);
  const isWorded = isWordedAsNote(line);
  const isShort = line.fields.length < table.width && !table.padShortRows;
  if (matches > 0) return isWorded && isShort;

  const isPhrase = /\S\s+\S/.test(line.firstText);
  const startsAsValue = /^\W?\d\S*(?:\s\d|$)/.test(line.cell(0));
  const opensWithClash = isValue(table.columns[0]) && line.kinds[0] === "text" && !startsAsValue;
  if (table.width === 1) return opensWithClash && isPhrase;
  if (isWorded) return isShort || line.filled === 1 || clashes > 0;
  if (opensWithClash) return isShort || line.filled === 1 || (clashes > 1 && line.filled <= 2);
  if (startsAsValue) return false;
  if (isShort) return isPhrase || clashes > 0;
  return line.filled === 1 && !table.hasSparseRows && isSentence(line.firstText);
}

function isSentence(text: string): boolean {
  return text.split(/\s+/, 4).length === 4 || /:\s/.test(text);
}

function isTotal(line: Line): boolean {
  return line.filled > 1 && TOTAL_LABEL.test(line.firstText) && line.kinds.includes("number");
}

/** A warning about a last row that will be written, but may not be data. */
function doubtAbout(line: Line, table: Table): Warning | undefined {
  const where = `Line ${line.number} (${quoted(line.firstText, 30)})`;
  const isSums =
    line.afterBlank &&
    line.cell(0) === "" &&
    line.kinds.every((kind) => kind === "number" || kind === "blank") &&
    table.sample.every((fields) => fields[0] !== "" || fields.join() === line.fields.join() || !fields.join(""));
  if (isTotal(line) || isSums) {
    const message = `${where} looks like a totals row, and was read as data. Filter it out if it would be counted twice.`;
    return { code: "totals_row", message };
  }
  const isWritten = line.fields.length >= table.width || table.padShortRows;
  const isLone = line.filled === 1 && line.afterBlank && !table.hasSparseRows;
  if (!isWritten || !(isLone || couldBeNote(line, table))) return undefined;
  return {
    code: "possible_footer",
    message: `${where} may be a note, but was read as data. Filter it out if it is not.`,
  };
}
