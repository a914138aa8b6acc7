import { Form } from "../../kernel/abi.js";
import type { FastForm } from "../../record/field.js";

const FORMS: Record<FastForm["form"], Form> = {
  integer: Form.Integer,
  decimal: Form.Decimal,
  boolean: Form.Boolean,
  date: Form.Date,
  timestamp: Form.Timestamp,
};

/** The kernel looks at two vectors of digits. */
const MAX_CHECKED_DIGITS = 32;

/** How the kernel tells the texts that a field would leave as they are. */
export interface KernelCheck {
  form: Form;
  maxDigits: number;
  signed: boolean;
}

export function kernelCheckOf({ fastForm }: { fastForm?: FastForm }): KernelCheck {
  const { form, maxDigits = Infinity, signed = true } = fastForm ?? {};
  return { form: form ? FORMS[form] : Form.Nothing, maxDigits: Math.min(maxDigits, MAX_CHECKED_DIGITS), signed };
}
