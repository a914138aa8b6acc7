import { Table } from "../../kernel/table.js";
import type { Kernel } from "../../kernel/kernel.js";
import { RepeatedHeader } from "../../layout/repeated-header.js";
import { Misfit } from "../../record/misfit.js";
import type { Block } from "../input/block.js";
import type { ReadingPlan } from "../plan/plan.js";
import type { Fields } from "../render/renderer.js";
import { countMisfit, type Problem } from "../tally.js";
import { ColumnRule } from "./column-rule.js";
import { Ledger, type Origin } from "./ledger.js";

/** About as many cells as stay in the processor's cache along with their text. */
const BATCH_CELLS = 16_384;
const MIN_BATCH_ROWS = 16;

/** Offered a batch before its cells are filled. If it says true, it has written every row. */
export type Shortcut = (table: Table, fields: Fields) => boolean;

export const REPEATED_HEADER = "the header again";

/** Fills a table of typed cells from a block, a batch at a time. A row that it drops is entered in the ledger. */
export abstract class Filler {
  readonly table: Table;
  protected readonly plan: ReadingPlan;
  protected readonly rules: ColumnRule[];
  protected readonly batchRows: number;
  protected ledger = new Ledger();
  readonly #repeats: RepeatedHeader;

  constructor(kernel: Kernel, plan: ReadingPlan) {
    this.plan = plan;
    this.table = new Table(kernel, plan.columns.length);
    this.rules = plan.columns.map((column) => new ColumnRule(column, plan.address));
    this.#repeats = new RepeatedHeader(plan.input.headerCells ?? []);
    this.batchRows = Math.max(MIN_BATCH_ROWS, Math.floor(BATCH_CELLS / (plan.columns.length + 1)));
  }

  /** Yields `table` each time that it holds the next batch, unless the shortcut has taken that. */
  abstract fill(block: Block, ledger: Ledger, shortcut?: Shortcut): Iterable<Table>;

  protected abstract lineOf(row: number): number;

  protected abstract originOf(row: number): Origin;

  reject(row: number, problem: Problem): void {
    this.table.drop(row);
    this.ledger.reject(this.originOf(row), problem);
  }

  protected skip(row: number, reason: string): void {
    this.table.drop(row);
    this.ledger.skip(this.originOf(row), reason);
  }

  /** Whether a row is the header again, and so to be skipped. One that only may be is warned of. */
  protected repeatsHeader(row: number, fields: string[]): boolean {
    const likeness = this.#repeats.judge(fields);
    if (likeness === undefined) return false;
    const message = {
      repeat: "Lines that repeat the header were skipped. If they are data, set read.keepRepeatedHeaders: true.",
      lone: "Lines that equal a header of one name were kept as data. Filter them out if files were joined.",
      reordered: `Line ${this.lineOf(row)} has the header's names in another order. If a second table starts there, its values are in the wrong columns: split the file.`,
    }[likeness];
    this.ledger.warn({ code: likeness === "reordered" ? "reordered_header" : "repeated_header", message });
    return likeness === "repeat";
  }

  /** Enters what came of settling a cell. */
  protected enter(row: number, place: number, outcome: Misfit | Problem | undefined): void {
    if (outcome instanceof Misfit)
      countMisfit(this.ledger.tally, this.rules[place]!.column.name, outcome.message, this.lineOf(row));
    else if (outcome) this.reject(row, outcome);
  }
}
