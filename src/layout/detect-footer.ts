import type { Warning } from "../errors.js";
import type { SkippedRow } from "./layout.js";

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
  skipped: SkippedRow[];
  warnings: Warning[];
}

/** So far finds none. */
export function detectFooter(_tail: TailRow[], _table: TableShape): Footer {
  return { skipped: [], warnings: [] };
}
