import { rowTooLong, scanRules } from "../../csv/scan-rules.js";
import { ScanStop } from "../../kernel/abi.js";
import { Kernel } from "../../kernel/kernel.js";
import { type ScanRules, Scanner } from "../../kernel/scanner.js";
import type { ReadingPlan } from "../plan/plan.js";
import type { Position } from "../position.js";
import { FOOTER_BYTES, type TextBlock } from "./block.js";
import type { DecodedText } from "./decoded-text.js";

const STEP_BYTES = 65_536;

export function rulesOf({ input, limits }: ReadingPlan): ScanRules {
  const width = Math.max(input.names.length, 1);
  return scanRules(input.dialect!, {
    minFields: input.padShortRows ? 1 : width,
    maxFields: input.trailingDelimiter ? width + 1 : width,
    maxRowBytes: limits.maxRowBytes,
    bareIsBlank: !input.keepBlankRows,
  });
}

/**
 * Cuts CSV text into blocks by surveying it: the scanner counts rows and lines, several times as fast as it indexes
 * them. A block's text is valid until the next is pulled. There is always at least one block.
 */
export async function* textBlocks(
  text: DecodedText,
  plan: ReadingPlan,
  start: Position,
  endsInput: boolean,
): AsyncGenerator<TextBlock> {
  const kernel = Kernel.acquire();
  const scanner = new Scanner(kernel, rulesOf(plan));
  const chunks = text[Symbol.asyncIterator]();
  const heldBackBytes = plan.input.footerSample ? FOOTER_BYTES : 1;
  let unread: Uint8Array = new Uint8Array();
  let ended = false;
  let textBytes = 0;

  async function readUntil(pendingBytes: number): Promise<void> {
    while (!ended && scanner.pendingBytes < pendingBytes) {
      if (unread.length === 0) {
        const next = await chunks.next();
        if (next.done) ended = true;
        else unread = next.value;
      }
      // What is left over after a block has to be moved, so little more is taken than the block needs.
      const wantedBytes = Math.max(STEP_BYTES, plan.blockBytes - scanner.passedBytes);
      scanner.append(unread.subarray(0, wantedBytes));
      unread = unread.subarray(wantedBytes);
    }
  }

  async function survey(enoughBytes: number, enoughLines?: number): Promise<void> {
    for (;;) {
      scanner.survey(ended, enoughBytes, enoughLines);
      if (scanner.stop === ScanStop.RowTooLong) throw rowTooLong(start.line + scanner.lines, plan.limits.maxRowBytes);
      if (scanner.stop === ScanStop.Full || ended) return;
      // An unfinished row is scanned again from its start. Doubling it first keeps that linear.
      await readUntil(scanner.pendingBytes * 2 + 1);
    }
  }

  try {
    do {
      await survey(plan.blockBytes, plan.blockLines);
      await readUntil(heldBackBytes);
      if (scanner.pendingBytes < heldBackBytes) await survey(Infinity);
      textBytes += scanner.passedBytes;
      const end = { ...text.placeAfter(textBytes), line: start.line + scanner.lines, row: start.row + scanner.rows };
      yield { text: scanner.passed(), start, end, isLast: endsInput && scanner.pendingBytes === 0 };
      scanner.discard();
      start = end;
    } while (scanner.pendingBytes > 0);
  } finally {
    await chunks.return(undefined);
    kernel.release();
  }
}
