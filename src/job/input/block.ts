import type { Warning } from "../../errors.js";
import type { Position } from "../position.js";
import type { Problem } from "../tally.js";

/** Text, or the JSON of a value that the source itself has typed: a number, a boolean, null, an array or an object. */
export type SourceCell = string | { literal: string };

/** A row from a reader other than the kernel's scanner. */
export interface SourceRow {
  line: number;
  cells?: SourceCell[];
  /** The cells' names, if they are not in the columns' order. */
  keys?: string[];
  raw?: string;
  problem?: Problem;
  /** What the line is, if it is plainly no row. */
  note?: string;
}

interface Stretch {
  start: Position;
  end: Position;
  /** Whether the input ends with it. Any footer is in this block. */
  isLast: boolean;
}

export type TextBlock = Stretch & { text: Uint8Array };
export type RowsBlock = Stretch & { rows: SourceRow[]; blankLines: number; warnings: Warning[] };

/**
 * Whole rows, about a megabyte of them, with their exact place. It is the unit of work for threads and of progress
 * for checkpoints. Where a block ends depends only on where it starts, so every attempt makes the same ones.
 */
export type Block = TextBlock | RowsBlock;

/** A footer lies within the input's last so many bytes and rows, so the last block is never cut shorter. */
export const FOOTER_BYTES = 8192;
export const FOOTER_ROWS = 40;

export const UNCLOSED_QUOTE: Problem = {
  code: "unclosed_quote",
  message: "A quote opens and does not close as it should. If quotes are only text in this file, set read.quote: null.",
};

export function cellText(cell: SourceCell): string {
  return typeof cell === "string" ? cell : cell.literal === "null" ? "" : cell.literal;
}

/** The cells after a sheet's empty margin. A row that starts within the margin keeps all its text. */
export function withoutMargin(cells: SourceCell[], marginColumns = 0): SourceCell[] {
  let start = 0;
  while (start < marginColumns && cells[start] === "") start++;
  return start === 0 ? cells : cells.slice(start);
}

export function rawText(row: SourceRow): string {
  return row.raw ?? JSON.stringify(row.cells?.map(cellText));
}
