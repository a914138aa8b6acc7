import type { Block } from "../input/block.js";
import { isScanned } from "../input/read-blocks.js";
import type { Position } from "../position.js";
import type { ConverterThread } from "./converter-thread.js";
import { type Converted, Converter, type ConverterSetup } from "./converter.js";

/** A thread takes some 40 ms to start, which a smaller input would not repay. */
const BLOCKS_TO_REPAY_THREADS = 16;
/** One block being converted, and enough behind it that the thread never waits for the next. */
const BLOCKS_PER_THREAD = 3;
const MAX_BYTES_IN_FLIGHT_PER_THREAD = 8 << 20;

/**
 * Converts blocks on several threads, this one included, and yields them in order. Each result is valid until the
 * next is pulled. `expectedBytes` is a guess at how much there is, which lets threads start early.
 */
export async function* convertBlocks(
  blocks: AsyncIterable<Block>,
  setup: ConverterSetup,
  { threads, expectedBytes }: { threads: number; expectedBytes: number },
): AsyncGenerator<Converted & { end: Position }> {
  const { plan } = setup;
  const canShare = threads > 1 && isScanned(plan.input) && plan.outputs.every(({ format }) => format !== "xlsx");
  const others: ConverterThread[] = [];
  const inFlight: { converted: Promise<Converted>; end: Position; sizeBytes: number }[] = [];
  const spareBuffers: ArrayBuffer[][] = [];
  const isFull = (): boolean =>
    inFlight.length >= BLOCKS_PER_THREAD * threads ||
    inFlight.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0) >= MAX_BYTES_IN_FLIGHT_PER_THREAD * threads;

  async function startThreads(blockCount: number): Promise<void> {
    if (!canShare || others.length > 0 || blockCount < BLOCKS_TO_REPAY_THREADS) return;
    const { ConverterThread } = await import("./converter-thread.js");
    while (others.length < threads - 1) others.push(new ConverterThread(setup));
  }

  async function* drain(isTooMany: () => boolean): AsyncGenerator<Converted & { end: Position }> {
    while (isTooMany()) {
      const { converted, end } = inFlight.shift()!;
      const result = await converted;
      yield { ...result, end };
      spareBuffers.push(result.buffers);
    }
  }

  let own: Converter | undefined;
  try {
    await startThreads(expectedBytes / plan.blockBytes);
    own = await Converter.open(setup);
    let count = 0;
    for await (const block of blocks) {
      await startThreads(++count);
      const buffers = spareBuffers.pop() ?? [];
      const free = others.filter(({ load }) => load < BLOCKS_PER_THREAD).sort((one, other) => one.load - other.load)[0];
      const converted = free && "text" in block ? free.convert(block, buffers) : own.convert(block, buffers);
      // A failure is met when its turn comes.
      converted.catch(() => {});
      inFlight.push({ converted, end: block.end, sizeBytes: "text" in block ? block.text.length : plan.blockBytes });
      yield* drain(isFull);
    }
    yield* drain(() => inFlight.length > 0);
  } finally {
    for (const thread of others) thread.close();
    own?.close();
  }
}
