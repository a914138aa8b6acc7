import { CellKind } from "../../kernel/abi.js";
import type { Table } from "../../kernel/table.js";
import { fieldOf } from "../../record/column-field.js";
import type { FastForm, Field, FieldKind } from "../../record/field.js";
import { Misfit } from "../../record/misfit.js";
import { ambiguousNumber } from "../../record/number-readers.js";
import { readsBothWays, splitNumeral } from "../../record/number-text.js";
import type { PlannedColumn } from "../plan/plan.js";
import type { Problem } from "../tally.js";

export const KIND_OF_FIELD: Record<FieldKind, CellKind> = {
  text: CellKind.Text,
  number: CellKind.Number,
  boolean: CellKind.Boolean,
  date: CellKind.Date,
  time: CellKind.Time,
  timestamp: CellKind.Timestamp,
  json: CellKind.Json,
};

export interface CellValue {
  text: string;
  kind: CellKind;
}

export const NULL_CELL: CellValue = { text: "", kind: CellKind.Null };

/** What one column makes of the text that it is given. */
export class ColumnRule {
  readonly column: PlannedColumn;
  readonly field: Field<unknown>;
  readonly kind: CellKind;
  /** The text that the kernel may copy unread. */
  readonly fastForm: FastForm | undefined;
  /** What an empty or missing cell becomes; undefined if that rejects the row. */
  readonly whenEmpty: CellValue | undefined;
  /** Whether any text is taken as it is. */
  readonly isPlainText: boolean;

  constructor(column: PlannedColumn, address: string) {
    this.column = column;
    this.field = fieldOf(column);
    this.kind = KIND_OF_FIELD[this.field.kind];
    this.fastForm = column.doubtsDots ? { ...this.field.fastForm, form: "integer" } : this.field.fastForm;
    this.isPlainText = column.type === "text" && !column.spelling.nullWords?.length;
    const fallback = column.source === "object" ? address : column.fallback;
    if (fallback !== undefined) this.whenEmpty = { text: fallback, kind: this.kind };
    else if (column.required) this.whenEmpty = undefined;
    else
      this.whenEmpty =
        column.typing !== "none" || column.index === undefined ? NULL_CELL : { text: "", kind: CellKind.Text };
  }

  /**
   * Sets a cell from a field's text. A misfit in an inferred column is set as text, and handed back to be counted;
   * a problem sets nothing and rejects the row.
   */
  settle(table: Table, row: number, place: number, text: string, field = this.field): Misfit | Problem | undefined {
    const canonical = text === "" ? null : this.isPlainText ? text : this.#read(text, field);
    if (typeof canonical === "string") return void table.set(row, place, canonical, this.kind);
    const { name, inferred } = this.column;
    if (canonical instanceof Misfit) {
      if (!inferred) return { code: "invalid_value", column: name, message: canonical.message };
      table.set(row, place, text, CellKind.Text);
      return canonical;
    }
    if (!this.whenEmpty) return { code: "missing_value", column: name, message: "A value is required." };
    const { text: stand, kind } = text !== "" && this.column.fallback === undefined ? NULL_CELL : this.whenEmpty;
    return void table.set(row, place, stand, kind);
  }

  #read(text: string, field: Field<unknown>): string | null | Misfit {
    const isInDoubt =
      this.column.doubtsDots && text.includes(".") && readsBothWays(splitNumeral(text)?.body ?? "", ".");
    return isInDoubt ? ambiguousNumber(text, ".") : field.normalize(text);
  }
}

/** The kind of a value that its source spelled as JSON. */
export function kindOfLiteral(literal: string): CellKind {
  if (literal === "null") return CellKind.Null;
  if (literal === "true" || literal === "false") return CellKind.Boolean;
  return literal.startsWith("{") || literal.startsWith("[") ? CellKind.Json : CellKind.Number;
}
