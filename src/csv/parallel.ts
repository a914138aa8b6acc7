import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { messageOf, RowmillError } from "../errors.js";
import { ScanStop } from "../kernel/abi.js";
import { Kernel } from "../kernel/kernel.js";
import type { Source } from "../stream/types.js";
import type { Dialect } from "./dialect.js";
import { scannerFor } from "./kernel-splitter.js";
import { IN_THE_LIBRARY, rowTooLong } from "./scan-rules.js";
import { retryBytes, type SplitOptions, type TextBatch } from "./text-batch.js";

/** Whole rows, and all that a thread needs to split them. */
export interface Block {
  bytes: Uint8Array<ArrayBuffer>;
  dialect: Dialect;
  options: SplitOptions;
}

const BLOCK_BYTES = 1 << 20;
const BLOCKS_PER_THREAD = 2;

/** The rows that one splitter would find, in the same order. Each thread starts when its first block is cut. */
export async function* splitOnThreads(
  text: Source<Uint8Array>,
  dialect: Dialect,
  options: SplitOptions,
  threadCount: number,
  blockBytes = BLOCK_BYTES,
): AsyncGenerator<TextBatch> {
  const threads: Thread[] = [];
  const answers: Promise<TextBatch[]>[] = [];
  const blocks = cutBlocks(text, dialect, options, blockBytes);
  let sent = 0;
  let hasMore = true;

  function queue(answer: Promise<TextBatch[]>): void {
    // A failure waits for its turn, after the rows before it.
    answer.catch(() => {});
    answers.push(answer);
  }

  try {
    for (;;) {
      while (hasMore && answers.length < threadCount * BLOCKS_PER_THREAD) {
        const cut = blocks.next();
        const step = await cut.catch(() => undefined);
        if (step?.done === false) queue((threads[sent++ % threadCount] ??= new Thread()).split(step.value));
        else {
          hasMore = false;
          queue(cut.then(() => []));
        }
      }
      const answer = answers.shift();
      if (answer === undefined) return;
      yield* await answer;
    }
  } finally {
    await Promise.all([blocks.return(undefined), ...threads.map((thread) => thread.stop())]);
  }
}

/** Cuts at exact row ends, which a survey finds by the grammar that the threads will read with. */
async function* cutBlocks(
  text: Source<Uint8Array>,
  dialect: Dialect,
  options: SplitOptions,
  blockBytes: number,
): AsyncGenerator<Block> {
  const kernel = Kernel.acquire();
  const scanner = scannerFor(kernel, dialect, options.maxRowBytes);
  let firstLine = options.firstLine;
  let wantedBytes = blockBytes;

  function* cut(isLast: boolean): Generator<Block> {
    do {
      scanner.survey(isLast, blockBytes);
      if (scanner.passedBytes > 0) {
        yield { bytes: new Uint8Array(scanner.passed()), dialect, options: { ...options, firstLine } };
      }
      firstLine += scanner.lines;
      scanner.discard();
    } while (scanner.stop === ScanStop.Full && scanner.pendingBytes >= (isLast ? 1 : blockBytes));
    if (scanner.stop === ScanStop.RowTooLong) throw rowTooLong(firstLine, options.maxRowBytes, IN_THE_LIBRARY);
    wantedBytes = Math.max(blockBytes, retryBytes(scanner.pendingBytes));
  }

  try {
    for await (const bytes of text) {
      scanner.append(bytes);
      if (scanner.pendingBytes >= wantedBytes) yield* cut(false);
    }
    yield* cut(true);
  } finally {
    kernel.release();
  }
}

/** Answers blocks in the order given. It keeps the process alive only while it owes an answer. */
class Thread {
  // The process's own flags, such as --input-type, are not meant for this script.
  readonly #worker = new Worker(createRequire(import.meta.url).resolve("#dist/csv-thread.cjs"), { execArgv: [] });
  readonly #waiting: { resolve: (batches: TextBatch[]) => void; reject: (error: Error) => void }[] = [];
  #failure: Error | undefined;

  constructor() {
    this.#worker.on("message", (batches: TextBatch[]) => {
      this.#waiting.shift()?.resolve(batches);
      if (this.#waiting.length === 0 && !this.#failure) this.#worker.unref();
    });
    this.#worker.on("error", (error) => this.#fail(error));
    this.#worker.on("exit", (status) => this.#fail(`It ended with status ${status}.`));
  }

  split(block: Block): Promise<TextBatch[]> {
    if (this.#failure) return Promise.reject(this.#failure);
    this.#worker.ref();
    this.#worker.postMessage(block, [block.bytes.buffer]);
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  async stop(): Promise<void> {
    this.#fail("It was stopped.");
    await this.#worker.terminate();
  }

  #fail(cause: unknown): void {
    this.#failure ??= new RowmillError("thread_failed", `A reading thread failed: ${messageOf(cause)}`, { cause });
    for (const { reject } of this.#waiting.splice(0)) reject(this.#failure);
  }
}
