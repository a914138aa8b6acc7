import { CellKind, Form } from "../../kernel/abi.js";
import type { Kernel } from "../../kernel/kernel.js";
import { constantCells } from "../../kernel/table.js";
import type { ColumnRule } from "./column-rule.js";
import { kernelCheckOf } from "./kernel-check.js";

/** A field that no row has. */
const NO_FIELD = 2 ** 30;

/** Stores how each column is filled, in the order of the kernel's `Fill` class, and gives the list's address. */
export function storeFills(kernel: Kernel, rules: ColumnRule[]): number {
  const words = rules.flatMap((rule) => {
    const { column, kind, whenEmpty, isPlainText } = rule;
    const { form, maxDigits, signed } = kernelCheckOf(rule);
    const cell = constantCells(kernel, [whenEmpty?.text ?? ""], whenEmpty?.kind ?? CellKind.Text);
    const takesEmpty = whenEmpty !== undefined || isCounter(rule);
    const check = [isPlainText ? Form.Anything : form, kind, maxDigits, Number(signed)];
    return [column.index ?? NO_FIELD, ...check, Number(takesEmpty), cell];
  });
  const address = kernel.allocate(words.length * 4);
  kernel.words.set(words, address >>> 2);
  return address;
}

/** Whether a column holds each row's line or number, which is filled in afterwards. */
export function isCounter({ column }: ColumnRule): boolean {
  return column.source === "line" || column.source === "row";
}
