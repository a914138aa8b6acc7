import type { Warning } from "../errors.js";

export interface LayoutRow {
  fields: string[];
  line: number;
  /** The row broke the quoting rules, so its fields may be wrong or missing. */
  damaged?: boolean;
}

export interface LayoutOptions {
  /** Whether the rows are the whole file. */
  complete: boolean;
  header?: boolean;
  headerRows?: number;
  /** False keeps an empty last column. */
  trailingDelimiter?: boolean;
  /** Lines of only spaces and delimiters are rows, so a table with no header may start with one. */
  keepBlankRows?: boolean;
  /** The user said how many lines to skip, and they are gone: the table starts at the first row with text. */
  skipGiven: boolean;
  /** Names that the job expects. A row that holds them is the header. */
  declaredNames?: string[];
  /** The rows come from a sheet, with trailing empty cells trimmed. */
  ragged?: boolean;
}

/** A row that held text and is neither header nor data. */
export interface SkippedRow {
  /** Into the rows that were passed in. */
  index: number;
  reason: string;
}

/** Where a table starts, and what its columns are called. */
export interface Layout {
  /** Unique and trimmed. */
  names: string[];
  header: boolean;
  headerRows: number;
  /** The header's rows, trimmed. */
  headerCells: string[][];
  /** The index of the first row after the header; may be the number of rows. */
  firstDataIndex: number;
  skipped: SkippedRow[];
  /** Rows, the header or both end in an extra delimiter. The empty last column is not in `names`. */
  trailingDelimiter: boolean;
  /** The file plainly omits trailing empty cells. */
  padShortRows: boolean;
  warnings: Warning[];
}
