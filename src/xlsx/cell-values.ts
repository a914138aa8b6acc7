// These are classes so that no data from outside, such as parsed JSON, can pass for a formula.
import { quoted, SpecError } from "../errors.js";
import type { Font } from "./styles.js";

const ERROR_CODES = ["#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"] as const;

/** The seven error values. */
export type ErrorCode = (typeof ERROR_CODES)[number];

/** An error value, such as `new CellError("#N/A")`. */
export class CellError {
  readonly code: ErrorCode;

  constructor(code: ErrorCode) {
    if (!ERROR_CODES.includes(code)) {
      throw new SpecError("invalid_value", `${quoted(code)} is not one of the error values ${ERROR_CODES.join(" ")}.`);
    }
    this.code = code;
  }
}

/** A stretch of text in one font. */
export interface TextRun {
  text: string;
  font?: Font;
}

/** Text in more than one font. */
export class RichText {
  readonly runs: readonly TextRun[];

  constructor(runs: readonly (string | TextRun)[]) {
    this.runs = runs.map((run) => (typeof run === "string" ? { text: run } : run));
  }
}

/** A formula, such as `new Formula("SUM(A1:A9)", 45)`. A reader that does not calculate sees only `result`. */
export class Formula {
  readonly expression: string;
  readonly result: string | number | boolean | CellError | undefined;

  constructor(expression: string, result?: string | number | boolean | CellError) {
    this.expression = expression.replace(/^=/, "");
    this.result = result;
  }
}

/** What a cell can hold. A string is always text, a `Date` is read in UTC, and null or undefined is an empty cell. */
export type CellValue = string | number | bigint | boolean | Date | RichText | CellError | Formula | null | undefined;

/** A value, alone or with the name of one of the workbook's styles. */
export type Cell<StyleName extends string = string> = CellValue | { value: CellValue; style: StyleName };

/** A row's cells, with how the row is shown. */
export interface RowWithProperties<StyleName extends string = string> {
  cells: readonly Cell<StyleName>[];
  heightPoints?: number;
  hidden?: boolean;
  /** The depth of its group, from 1 to 7. */
  outlineLevel?: number;
  /** For the cells that name none. It comes before their column's style. */
  style?: StyleName;
}

/** One row to write. */
export type Row<StyleName extends string = string> = readonly Cell<StyleName>[] | RowWithProperties<StyleName>;
