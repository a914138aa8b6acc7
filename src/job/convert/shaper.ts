import type { Kernel } from "../../kernel/kernel.js";
import type { Table } from "../../kernel/table.js";
import type { Block } from "../input/block.js";
import { isScanned } from "../input/read-blocks.js";
import { outputNames, type ReadingPlan } from "../plan/plan.js";
import type { Problem } from "../tally.js";
import type { Filler, Shortcut } from "./filler.js";
import { compileFilters } from "./filters.js";
import type { Ledger } from "./ledger.js";
import { RowsFiller } from "./rows-filler.js";
import { TextFiller } from "./text-filler.js";
import { type Transform, Transformer } from "./transform.js";

/** scan → columns → filters → transform: a block as batches of the rows to write. */
export class Shaper {
  readonly #filler: Filler;
  readonly #filter: (table: Table) => number;
  readonly #transformer: Transformer | undefined;
  readonly #needsCells: boolean;

  constructor(kernel: Kernel, plan: ReadingPlan, transform?: Transform) {
    this.#filler = isScanned(plan.input) ? new TextFiller(kernel, plan) : new RowsFiller(kernel, plan);
    this.#filter = compileFilters(plan.filters);
    this.#needsCells = plan.filters.length > 0 || transform !== undefined;
    const inputNames = plan.columns.map(({ name }) => name);
    this.#transformer = transform && new Transformer(this.#filler.table, transform, inputNames, outputNames(plan));
  }

  /** Each table is valid until the next is pulled, and its rows may be refused until then. */
  *tables(block: Block, ledger: Ledger, shortcut?: Shortcut): Iterable<Table> {
    const { tally } = ledger;
    for (const input of this.#filler.fill(block, ledger, this.#needsCells ? undefined : shortcut)) {
      const output = this.#transformer?.table ?? input;
      tally.filtered += this.#filter(input);
      tally.filtered += this.#transformer?.run(input, (row, problem) => this.#filler.reject(row, problem)) ?? 0;
      yield output;
      const kept = input.keptRows();
      tally.written += kept;
      tally.emitted += output === input ? kept : output.keptRows();
    }
  }

  /** Rejects a row that an output cannot hold, for every output, with all else that came of the same input row. */
  readonly refuse = (row: number, problem: Problem): void => {
    if (!this.#transformer) return this.#filler.reject(row, problem);
    const { origins, table } = this.#transformer;
    for (let sibling = origins.indexOf(origins[row]!); origins[sibling] === origins[row]; sibling++)
      table.drop(sibling);
    this.#filler.reject(origins[row]!, problem);
  };
}
