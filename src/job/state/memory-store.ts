import type { StateEntry, StateStore } from "../state-store.js";

/** State for a job that could not be resumed anyway: a dry run, or one on standard input or output. */
export class MemoryStore implements StateStore {
  readonly #entries = new Map<string, StateEntry & { modifiedAt: Date }>();
  #writes = 0;

  get(key: string): Promise<StateEntry | undefined> {
    return Promise.resolve(this.#entries.get(key));
  }

  put(key: string, bytes: Uint8Array, version: string | undefined): Promise<string | undefined> {
    if (this.#entries.get(key)?.version !== version) return Promise.resolve(undefined);
    const entry = { bytes: Buffer.from(bytes), version: String(++this.#writes), modifiedAt: new Date() };
    this.#entries.set(key, entry);
    return Promise.resolve(entry.version);
  }

  async *list(prefix: string): AsyncIterable<{ key: string; modifiedAt: Date }> {
    const entries = await Promise.resolve([...this.#entries]);
    for (const [key, { modifiedAt }] of entries) if (key.startsWith(prefix)) yield { key, modifiedAt };
  }

  remove(key: string): Promise<void> {
    this.#entries.delete(key);
    return Promise.resolve();
  }
}
