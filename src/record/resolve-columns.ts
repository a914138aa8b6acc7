import type { Warning } from "../errors.js";
import type { Column, ColumnSpec, Spelling } from "./column-spec.js";

export interface ColumnsInput {
  declared?: ColumnSpec[];
  infer: boolean;
  /** The file's column names, already unique. */
  names: string[];
  hasHeader: boolean;
  sample: string[][];
  /** The job's defaults for all columns. */
  spelling: Spelling;
  delimiter?: string;
}

export declare function resolveColumns(input: ColumnsInput): { columns: Column[]; warnings: Warning[] };
