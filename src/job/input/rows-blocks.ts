import type { ReadingPlan } from "../plan/plan.js";
import type { Position } from "../position.js";
import { FOOTER_ROWS, type RowsBlock, type SourceRow } from "./block.js";
import type { SourceRows } from "./source-rows.js";

/** Rows as objects take several times the memory of their text, so their blocks hold less. */
const WEIGHT_OF_A_CELL = 32;

/**
 * Groups the rows of a reader that can only start from the top into blocks, passing over those before `start`.
 * There is always at least one block.
 */
export async function* rowsBlocks(source: SourceRows, plan: ReadingPlan, start: Position): AsyncGenerator<RowsBlock> {
  const { leadingRows, keepBlankRows } = plan.input;
  const held: { row: SourceRow; blanksBefore: number }[] = [];
  let seen = 0;
  let number = 0;
  let blanks = 0;
  let weight = 0;
  /** How many of the held rows make a block, once that is known. */
  let blockRows: number | undefined;

  function take(count: number, isLast: boolean): RowsBlock {
    const taken = held.splice(0, count);
    const rows = taken.map(({ row }) => row);
    const blankLines = taken.reduce((sum, { blanksBefore }) => sum + blanksBefore, isLast ? blanks : 0);
    const end = { ...start, line: (rows.at(-1)?.line ?? start.line - 1) + 1, row: start.row + rows.length };
    const block = { rows, blankLines, warnings: isLast ? source.warnings : [], start, end, isLast };
    start = end;
    blockRows = undefined;
    weight = 0;
    for (const [index, { row }] of held.entries()) weigh(row, index + 1);
    return block;
  }

  function weigh(row: SourceRow, count: number): void {
    weight += weightOf(row);
    if (weight >= plan.blockBytes || count >= plan.blockLines) blockRows ??= count;
  }

  for await (const rows of source.rows) {
    for (const row of rows) {
      if (seen++ < leadingRows) continue;
      if ((!keepBlankRows || row.raw === "") && isBlank(row)) {
        blanks++;
        continue;
      }
      if (++number >= start.row) weigh(row, held.push({ row, blanksBefore: blanks }));
      blanks = 0;
      while (blockRows !== undefined && (held.length >= blockRows + FOOTER_ROWS || isHeavy(held.length - blockRows))) {
        yield take(blockRows, false);
      }
    }
  }
  yield take(held.length, true);

  /** Forty rows of many megabytes each are no footer, and too much to hold back. */
  function isHeavy(heldBack: number): boolean {
    return heldBack > 0 && weight > plan.blockBytes + (8 << 20);
  }
}

function weightOf({ cells = [], raw }: SourceRow): number {
  let weight = (raw?.length ?? 0) + WEIGHT_OF_A_CELL;
  for (const cell of cells) weight += WEIGHT_OF_A_CELL + (typeof cell === "string" ? cell.length : 0);
  return weight;
}

export function isBlank({ cells, keys, problem, note }: SourceRow): boolean {
  return !keys && !problem && !note && !!cells?.every((cell) => typeof cell === "string" && cell.trim() === "");
}
