import { RowmillError } from "../errors.js";

/** A row that could not be read. */
export interface BadRow {
  /** `invalid_value` and `missing_field` come from a schema. */
  code: "unclosed_quote" | "invalid_encoding" | "wrong_field_count" | "invalid_value" | "missing_field";
  /** Where the row starts: from 1, as an editor counts. */
  line: number;
  /** The column at fault, if a schema found it. */
  column?: string;
  /** The line, and what is wrong. */
  message: string;
  /** The row as the input has it, without its line end. Invalid bytes are U+FFFD. */
  raw: string;
}

/** Ends a read at its first bad row, unless `onBadRow` is given. Its code is the row's. */
export class BadRowError extends RowmillError {
  override readonly name: string = "BadRowError";
  /** That row. */
  readonly row: BadRow;

  constructor(row: BadRow) {
    super(row.code, row.message, { outcome: "reject" });
    this.row = row;
  }
}

export function unclosedQuote(line: number, raw: Buffer): BadRow {
  const message = `line ${line}: A quote opens and never closes. Mend the row, or check the dialect's quote.`;
  return { code: "unclosed_quote", line, message, raw: raw.toString() };
}

export function invalidEncoding(line: number, raw: Buffer): BadRow {
  const message = `line ${line}: The row is not valid text. Check the encoding.`;
  return { code: "invalid_encoding", line, message, raw: raw.toString() };
}

export function wrongFieldCount(line: number, raw: Buffer, count: number, width: number): BadRow {
  const fields = count === 1 ? "1 field" : `${count} fields`;
  const message = `line ${line}: The row has ${fields}, and the header has ${width}.`;
  return { code: "wrong_field_count", line, message, raw: raw.toString() };
}
