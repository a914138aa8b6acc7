import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { codeOf, messageOf, RowmillError } from "../../errors.js";
import type { TextBlock } from "../input/block.js";
import type { Converted, ConverterSetup } from "./converter.js";

export interface ThreadRequest {
  id: number;
  block: TextBlock;
  buffers: ArrayBuffer[];
}

export type ThreadReply = "ready" | { id: number; converted: Converted; input: ArrayBuffer };

/** A converter on a thread of its own. */
export class ConverterThread {
  readonly #worker: Worker;
  readonly #waiting = new Map<number, { resolve: (converted: Converted) => void; reject: (error: Error) => void }>();
  readonly #spareInputs: ArrayBuffer[] = [];
  #isReady = false;
  #nextId = 0;

  constructor(setup: ConverterSetup) {
    const script = createRequire(import.meta.url).resolve("#dist/convert-thread.cjs");
    this.#worker = new Worker(script, { workerData: setup, execArgv: [] });
    this.#worker.on("message", (reply: ThreadReply) => {
      if (reply === "ready") return void (this.#isReady = true);
      this.#spareInputs.push(reply.input);
      this.#waiting.get(reply.id)?.resolve(reply.converted);
      this.#waiting.delete(reply.id);
    });
    this.#worker.on("error", (error) => this.#fail(error));
    this.#worker.on("exit", (code) => this.#fail(`it exited with status ${code}`));
  }

  /** The blocks that it has yet to answer. Infinite until it has started, and once it has stopped. */
  get load(): number {
    return this.#isReady ? this.#waiting.size : Infinity;
  }

  convert(block: TextBlock, buffers: ArrayBuffer[]): Promise<Converted> {
    const { length } = block.text;
    const spare = this.#spareInputs.pop();
    const input = spare && spare.byteLength >= length ? spare : Buffer.allocUnsafeSlow(length + (length >> 3)).buffer;
    const text = new Uint8Array(input, 0, length);
    text.set(block.text);
    const id = this.#nextId++;
    this.#worker.postMessage({ id, block: { ...block, text }, buffers } satisfies ThreadRequest, [input, ...buffers]);
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  close(): void {
    this.#waiting.clear();
    void this.#worker.terminate();
  }

  #fail(cause: unknown): void {
    this.#isReady = false;
    const error = errorOf(cause);
    for (const { reject } of this.#waiting.values()) reject(error);
    this.#waiting.clear();
  }
}

/** An error loses its class between threads. One of rowmill's own would only come again, so it is not retried. */
function errorOf(cause: unknown): RowmillError {
  const code = cause instanceof Error && "outcome" in cause ? codeOf(cause) : undefined;
  return code === undefined
    ? new RowmillError("thread_failed", `A converting thread stopped: ${messageOf(cause)}`, { outcome: "retry", cause })
    : new RowmillError(code, messageOf(cause), { cause });
}
