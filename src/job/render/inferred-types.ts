import type { Kernel } from "../../kernel/kernel.js";
import { Region } from "../../kernel/region.js";
import { Table } from "../../kernel/table.js";
import { fieldOf } from "../../record/column-field.js";
import type { Column } from "../../record/column-spec.js";
import type { Field } from "../../record/field.js";
import { KIND_OF_FIELD } from "../convert/column-rule.js";
import { type KernelCheck, kernelCheckOf } from "../convert/kernel-check.js";
import { countMisfit, type Tally } from "../tally.js";

/** Types that one output guesses for itself. The job's other outputs keep the text, so it has a table of its own. */
export class InferredTypes {
  readonly #columns: (KernelCheck & { place: number; name: string; field: Field<unknown> })[];
  readonly #table: Table;
  readonly #unsettledRows: Region;

  /** `columns` has null for each that is left as it is. */
  constructor(kernel: Kernel, columns: (Column | null)[]) {
    this.#columns = columns.flatMap((column, place) => {
      if (!column) return [];
      const field = fieldOf(column);
      return { place, name: column.name, field, ...kernelCheckOf(field) };
    });
    this.#table = new Table(kernel, columns.length);
    this.#unsettledRows = new Region(kernel);
  }

  /** The same rows, typed. A null word stays text, and so does a value that does not fit, which is counted. */
  apply(given: Table, tally: Tally): Table {
    if (this.#columns.length === 0) return given;
    const table = this.#table;
    const { kernel, rowCount } = given;
    const unsettled = this.#unsettledRows.reserve(rowCount * 4);
    table.copy(given);
    table.select();
    for (const { place, name, field, form, maxDigits, signed } of this.#columns) {
      const kind = KIND_OF_FIELD[field.kind];
      const count = kernel.exports.retypeColumn(rowCount, place, form, kind, maxDigits, signed, unsettled);
      for (let index = 0; index < count; index++) {
        const row = kernel.words[(unsettled >>> 2) + index]!;
        const canonical = field.normalize(table.text(row, place));
        if (typeof canonical === "string") table.set(row, place, canonical, kind);
        else if (canonical) countMisfit(tally, name, canonical.message);
      }
    }
    return table;
  }
}
