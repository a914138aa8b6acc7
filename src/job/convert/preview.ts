import { Kernel } from "../../kernel/kernel.js";
import { readBlocks } from "../input/read-blocks.js";
import type { Source } from "../input/source.js";
import { outputNames, type ReadingPlan } from "../plan/plan.js";
import type { Tally } from "../tally.js";
import type { CellValue } from "./column-rule.js";
import { Ledger } from "./ledger.js";
import { Shaper } from "./shaper.js";
import { cellsOf, type Transform } from "./transform.js";

const PREVIEW_BYTES = 512 << 10;
const PREVIEW_LINES = 10_000;

/** The first rows as they would be written, and what became of those that would not. */
export interface Preview {
  names: string[];
  rows: CellValue[][];
  tally: Tally;
}

export async function preview(source: Source, plan: ReadingPlan, transform?: Transform): Promise<Preview> {
  const kernel = Kernel.acquire();
  const shaper = new Shaper(kernel, plan, transform);
  const ledger = new Ledger();
  const rows: CellValue[][] = [];
  const sized = { ...plan, blockBytes: PREVIEW_BYTES, blockLines: Math.min(plan.blockLines, PREVIEW_LINES) };
  for await (const block of readBlocks(source, sized, plan.input.start)) {
    for (const table of shaper.tables(block, ledger)) {
      for (let row = 0; row < table.rowCount; row++) if (!table.isDropped(row)) rows.push(cellsOf(table, row));
      ledger.takeRejects();
    }
    break;
  }
  kernel.release();
  return { names: outputNames(plan), rows, tally: ledger.tally };
}
