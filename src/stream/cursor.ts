import { END, type Sink, type Source } from "./types.js";

/**
 * A place in a source. It is a source itself, but one that stays open when a reader stops, so the next reader goes on
 * from there. A stage that reads it directly pushes back what it took and did not use. One reader at a time.
 */
export class Cursor<Item> implements Source<Item> {
  readonly #source: Source<Item>;
  #iterator: AsyncIterator<Item> | undefined;
  /** The next item is last. */
  #leftovers: Item[] = [];
  #hasEnded = false;
  #failure: { error: unknown } | undefined;

  /** Whoever makes a cursor must `close` it. `withCursor` does both. */
  constructor(source: Source<Item>) {
    this.#source = source;
  }

  /** Takes the next item. After the end, or an error, it repeats that answer and leaves the source alone. */
  async next(): Promise<IteratorResult<Item, undefined>> {
    if (this.#leftovers.length > 0) return { done: false, value: this.#leftovers.pop() as Item };
    if (this.#failure) throw this.#failure.error;
    if (this.#hasEnded) return END;
    try {
      const step = await (this.#iterator ??= this.#source[Symbol.asyncIterator]()).next();
      if (!step.done) return step;
    } catch (error) {
      this.#failure = { error };
      this.#hasEnded = true;
      throw error;
    }
    this.#hasEnded = true;
    return END;
  }

  /** Looks at the next item without taking it. */
  async peek(): Promise<IteratorResult<Item, undefined>> {
    const step = await this.next();
    if (!step.done) this.#leftovers.push(step.value);
    return step;
  }

  /** Puts items in front, to be read next in the order given. */
  pushBack(...items: Item[]): void {
    this.#leftovers.push(...items.reverse());
  }

  /** Whether no item is left. */
  async isEmpty(): Promise<boolean> {
    return (await this.peek()).done === true;
  }

  /** Closes the source. A second call does nothing. */
  async close(): Promise<void> {
    const isOpen = !this.#hasEnded;
    const leftovers = this.#leftovers.splice(0).reverse();
    this.#hasEnded = true;
    if (isOpen) await this.#iterator?.return?.();
    giveBack(this.#source, ...leftovers);
  }

  [Symbol.asyncIterator](): AsyncIterator<Item, undefined> {
    return { next: () => this.next() };
  }
}

/** A sink that hands `use` a cursor over its source, and closes it afterwards. */
export function withCursor<Item, Result>(use: (cursor: Cursor<Item>) => Promise<Result>): Sink<Item, Result> {
  return async (source) => {
    const cursor = new Cursor(source);
    try {
      return await use(cursor);
    } finally {
      await cursor.close();
    }
  };
}

/**
 * Returns leftovers to a source that can take them. Call it after leaving the loop over that source: closing it may
 * return items that come later.
 */
export function giveBack<Item>(source: Source<Item>, ...items: Item[]): void {
  (source as Partial<Cursor<Item>>).pushBack?.(...items);
}
