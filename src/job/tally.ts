import type { Warning } from "../errors.js";

/** A row that was not written, and why. */
export interface Reject {
  /** From 1, as an editor counts. */
  line: number;
  /** From 1. The header and blank lines are not rows. */
  row: number;
  column: string | null;
  code: string;
  message: string;
  raw: string;
}

/** What is wrong with a row. */
export type Problem = Pick<Reject, "code" | "message"> & { column?: string };

/** A line that held text and is no row. */
export interface SkippedLine {
  line: number;
  reason: string;
  text: string;
}

/** Values of one column that did not fit its inferred type, and were written as text. */
export interface Misfits {
  column: string;
  count: number;
  /** What was wrong with the first. */
  first: string;
}

/** What became of a stretch of the input. The tallies of neighbouring stretches add up to that of both. */
export interface Tally {
  written: number;
  rejected: number;
  filtered: number;
  /** The rows that each output got. It differs from `written` only if a transform expands rows. */
  emitted: number;
  blankLines: number;
  skippedLines: number;
  guardedCells: number;
  firstRejects: Reject[];
  firstSkipped: SkippedLine[];
  misfits: Misfits[];
  warnings: Warning[];
}

/** How many rejects, skipped lines and warnings of a kind a report shows, and how much of each text. */
export const MAX_EXAMPLES = 20;
export const MAX_EXAMPLE_LENGTH = 500;

export function emptyTally(): Tally {
  const counts = { written: 0, rejected: 0, filtered: 0, emitted: 0, blankLines: 0, skippedLines: 0, guardedCells: 0 };
  return { ...counts, firstRejects: [], firstSkipped: [], misfits: [], warnings: [] };
}

export function addTallies(first: Tally, second: Tally): Tally {
  const misfits = new Map(first.misfits.map((each) => [each.column, each]));
  for (const later of second.misfits) {
    const earlier = misfits.get(later.column);
    misfits.set(later.column, earlier ? { ...earlier, count: earlier.count + later.count } : later);
  }
  const isNew = (warning: Warning): boolean => !first.warnings.some(({ message }) => message === warning.message);
  return {
    written: first.written + second.written,
    rejected: first.rejected + second.rejected,
    filtered: first.filtered + second.filtered,
    emitted: first.emitted + second.emitted,
    blankLines: first.blankLines + second.blankLines,
    skippedLines: first.skippedLines + second.skippedLines,
    guardedCells: first.guardedCells + second.guardedCells,
    firstRejects: [...first.firstRejects, ...second.firstRejects].slice(0, MAX_EXAMPLES),
    firstSkipped: [...first.firstSkipped, ...second.firstSkipped].slice(0, MAX_EXAMPLES),
    misfits: [...misfits.values()],
    warnings: [...first.warnings, ...second.warnings.filter(isNew)].slice(0, MAX_EXAMPLES),
  };
}

export function rowsRead({ written, rejected, filtered }: Tally): number {
  return written + rejected + filtered;
}

export function skippedLine(line: number, reason: string, text: string): SkippedLine {
  return { line, reason, text: text.slice(0, MAX_EXAMPLE_LENGTH) };
}

export function countMisfit({ misfits }: Tally, column: string, message: string, line?: number): void {
  const known = misfits.find((each) => each.column === column);
  if (known) known.count++;
  else misfits.push({ column, count: 1, first: line === undefined ? message : `Line ${line}: ${message}` });
}
