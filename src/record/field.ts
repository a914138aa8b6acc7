import type { Misfit } from "./misfit.js";

/** How canonical text is written to a typed output: as a string, or bare, or as a date cell. */
export type FieldKind = "text" | "number" | "boolean" | "date" | "time" | "timestamp" | "json";

/** A form of text that `normalize` is certain to leave as it is, so the kernel may copy it unseen. */
export interface FastForm {
  form: "integer" | "decimal" | "boolean" | "date" | "timestamp";
  maxDigits?: number;
  signed?: boolean;
}

/** One type of value: how it is read from a cell and written to one. */
export interface Field<T> {
  readonly kind: FieldKind;
  readonly fastForm?: FastForm;
  /** The canonical text of a cell, or null for a blank or a null word. */
  normalize(text: string): string | null | Misfit;
  decode(text: string): T | Misfit;
  encode(value: T): string;
}
