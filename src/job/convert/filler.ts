import { Table } from "../../kernel/table.js";
import type { Kernel } from "../../kernel/kernel.js";
import { Misfit } from "../../record/misfit.js";
import type { Block } from "../input/block.js";
import type { ReadingPlan } from "../plan/plan.js";
import { countMisfit, type Problem } from "../tally.js";
import { ColumnRule } from "./column-rule.js";
import { Ledger, type Origin } from "./ledger.js";

/** About as many cells as stay in the processor's cache along with their text. */
const BATCH_CELLS = 4096;
const MIN_BATCH_ROWS = 16;

/** Fills a table of typed cells from a block, a batch at a time. A row that it drops is entered in the ledger. */
export abstract class Filler {
  readonly table: Table;
  protected readonly plan: ReadingPlan;
  protected readonly rules: ColumnRule[];
  protected readonly batchRows: number;
  protected ledger = new Ledger();

  constructor(kernel: Kernel, plan: ReadingPlan) {
    this.plan = plan;
    this.table = new Table(kernel, plan.columns.length);
    this.rules = plan.columns.map((column) => new ColumnRule(column, plan.address));
    this.batchRows = Math.max(MIN_BATCH_ROWS, Math.floor(BATCH_CELLS / (plan.columns.length + 1)));
  }

  /** Yields `table` each time that it holds the next batch. */
  abstract fill(block: Block, ledger: Ledger): Iterable<Table>;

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

  /** Enters what came of settling a cell. */
  protected enter(row: number, place: number, outcome: Misfit | Problem | undefined): void {
    if (outcome instanceof Misfit)
      countMisfit(this.ledger.tally, this.rules[place]!.column.name, outcome.message, this.lineOf(row));
    else if (outcome) this.reject(row, outcome);
  }
}
