import { settledWithin } from "../stream/waits.js";
import { type Backlog, type Consumer, guarded, type TaskQueue } from "./task-queue.js";

interface Entry {
  id: string;
  parent?: Entry;
  /** Those that it waits for. */
  children?: Set<Entry>;
  delay?: NodeJS.Timeout;
}

/** A queue in this process's memory, first in and first out. */
export class LocalQueue implements TaskQueue {
  readonly #entries = new Map<string, Entry>();
  readonly #due = new Set<Entry>();
  readonly #turns = new Set<Promise<void>>();
  #consumer: Consumer | undefined;

  add(taskIds: string[]): Promise<void> {
    for (const id of taskIds) this.#entryOf(id);
    this.#deliver();
    return Promise.resolve();
  }

  consume(consumer: Consumer): void {
    this.#consumer = consumer;
    this.#deliver();
  }

  backlog(): Promise<Backlog> {
    const active = this.#turns.size;
    return Promise.resolve({ waiting: Math.max(0, this.#entries.size - active), active });
  }

  async close(graceMs = 0): Promise<void> {
    this.#consumer = undefined;
    for (const { delay } of this.#entries.values()) clearTimeout(delay);
    await settledWithin(graceMs, Promise.all(this.#turns));
  }

  #entryOf(id: string): Entry {
    const known = this.#entries.get(id);
    if (known) return known;
    const entry = { id };
    this.#entries.set(id, entry);
    this.#due.add(entry);
    return entry;
  }

  #deliver(): void {
    for (const entry of this.#due) {
      if (!this.#consumer || this.#turns.size >= this.#consumer.concurrency) return;
      this.#due.delete(entry);
      const turn = this.#takeTurn(entry, this.#consumer).then(() => {
        this.#turns.delete(turn);
        this.#deliver();
      });
      this.#turns.add(turn);
    }
  }

  async #takeTurn(entry: Entry, consumer: Consumer): Promise<void> {
    // The consumer starts only once this turn is counted, as it may add entries.
    const turn = await guarded(
      Promise.resolve(entry.id).then((id) => consumer.runTask(id)),
      consumer,
    );
    if (turn.next === "nothing") {
      const { parent } = entry;
      this.#entries.delete(entry.id);
      if (parent?.children?.delete(entry) && parent.children.size === 0) this.#due.add(parent);
    } else if (turn.next === "children") {
      entry.children = new Set(turn.taskIds.map((id) => Object.assign(this.#entryOf(id), { parent: entry })));
      if (entry.children.size === 0) this.#due.add(entry);
    } else if (this.#consumer) {
      entry.delay = setTimeout(() => {
        this.#due.add(entry);
        this.#deliver();
      }, turn.afterMs);
    }
  }
}
