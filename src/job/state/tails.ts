import { RowmillError } from "../../errors.js";
import type { SinkState } from "../sinks/sink.js";
import type { StateStore } from "../state-store.js";

const MAX_INLINE_BYTES = 16_384;

/**
 * Keeps the last bytes of uploads, those too few for a part. With them a checkpoint can fall after any block, even for
 * rejects that would take the whole input to fill one part.
 */
export class Tails {
  readonly #store: StateStore;
  readonly #prefix: string;

  constructor(store: StateStore, jobId: string) {
    this.#store = store;
    this.#prefix = `tails/${jobId}/`;
  }

  /** One name always stands for the same bytes, so it is no matter if they are there already. */
  async store(name: string, bytes: Uint8Array): Promise<SinkState["tail"]> {
    if (bytes.length <= MAX_INLINE_BYTES) return { base64: Buffer.from(bytes).toString("base64") };
    const key = `${this.#prefix}${name}-${bytes.length}`;
    await this.#store.put(key, bytes, undefined);
    return { key };
  }

  async load(tail: SinkState["tail"]): Promise<Uint8Array | undefined> {
    if (tail === undefined || "base64" in tail) return tail && Buffer.from(tail.base64, "base64");
    const entry = await this.#store.get(tail.key);
    if (!entry) throw new RowmillError("upload_lost", `${tail.key} is gone from the state store.`);
    return entry.bytes;
  }

  /** Removes those of one checkpoint that the next has no use for. */
  async removeReplaced(before: SinkState[], after: SinkState[]): Promise<void> {
    const keysOf = (states: SinkState[]): string[] =>
      states.flatMap(({ tail }) => (tail && "key" in tail ? tail.key : []));
    const kept = keysOf(after);
    for (const key of keysOf(before)) if (!kept.includes(key)) await this.#store.remove(key);
  }

  /** Those of one run of the job, whether a checkpoint names them or not. */
  async removeAll(runId: string): Promise<void> {
    for await (const { key } of this.#store.list(this.#prefix))
      if (key.startsWith(this.#prefix + runId)) await this.#store.remove(key);
  }
}
