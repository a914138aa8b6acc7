import { isKernelDialect } from "../../csv/scan-rules.js";
import type { InputPlan, ReadingPlan } from "../plan/plan.js";
import type { Position } from "../position.js";
import type { Block } from "./block.js";
import { DecodedText } from "./decoded-text.js";
import { rowsBlocks } from "./rows-blocks.js";
import { openRows } from "./source-rows.js";
import type { Source } from "./source.js";
import { textBlocks } from "./text-blocks.js";

/** Whether the kernel scans this input, so that its blocks are text. */
export function isScanned({ dialect }: Pick<InputPlan, "dialect">): boolean {
  return dialect !== undefined && isKernelDialect(dialect);
}

/** bytes → inflate → UTF-8 → blocks, from `start` to the input's end, or to the row boundary at `endBytes`. */
export async function* readBlocks(
  source: Source,
  plan: ReadingPlan,
  start: Position,
  endBytes?: number,
): AsyncGenerator<Block> {
  const { input, limits } = plan;
  yield* isScanned(input)
    ? textBlocks(new DecodedText(source, input, limits, start, endBytes), plan, start, endBytes === undefined)
    : rowsBlocks(await openRows(source, input, limits), plan, start);
}
