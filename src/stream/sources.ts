import { SpecError } from "../errors.js";
import { type Awaitable, END, isPromise, type Source } from "./types.js";

/** A source that starts afresh each time it is read. */
function restartable<Item>(start: () => AsyncIterator<Item>): Source<Item> {
  return { [Symbol.asyncIterator]: start };
}

/** The items of a collection. `from([])` is the empty source, and `from([item])` has one item. */
export function from<Item>(items: Iterable<Item>): Source<Item> {
  return append(items);
}

/** One item: the result of `effect`, which runs on the first pull. */
export function fromEffect<Item>(effect: () => Awaitable<Item>): Source<Item> {
  return restartable(async function* () {
    yield await effect();
  });
}

/** Sources or collections one after another. Each is opened only when its turn comes. */
export function append<Item>(...sources: (Source<Item> | Iterable<Item>)[]): Source<Item> {
  return restartable(async function* () {
    for (const source of sources) {
      if (Symbol.asyncIterator in Object(source)) yield* source;
      else for (const item of source as Iterable<Item>) yield item;
    }
  });
}

/** Grows items from a seed. `step` gives an item and the next seed, or undefined at the end. */
export function unfold<Seed, Item>(
  seed: Seed,
  step: (seed: Seed) => Awaitable<readonly [Item, Seed] | undefined>,
): Source<Item> {
  return restartable(async function* () {
    for (let current = seed; ;) {
      const answer = step(current);
      const grown = isPromise(answer) ? await answer : answer;
      if (grown === undefined) return;
      yield grown[0];
      current = grown[1];
    }
  });
}

/** `first`, `next(first)`, `next(next(first))` and so on, without end. */
export function iterate<Item>(first: Item, next: (item: Item) => Awaitable<Item>): Source<Item> {
  return restartable(async function* () {
    for (let item = first; ;) {
      yield item;
      const answer = next(item);
      item = isPromise(answer) ? await answer : answer;
    }
  });
}

/** The numbers from `start` up to, but not including, `end`. A negative step counts down. */
export function range(start: number, end: number, step = 1): Source<number> {
  if (!Number.isFinite(start) || Number.isNaN(end) || !Number.isFinite(step) || step === 0) {
    throw new SpecError("bad_argument", `A range cannot go from ${start} to ${end} in steps of ${step}.`);
  }
  return restartable(() => {
    let index = 0;
    return {
      next() {
        const value = start + index++ * step;
        return Promise.resolve((step > 0 ? value < end : value > end) ? { done: false, value } : END);
      },
    };
  });
}

/**
 * A source that holds a resource. It is acquired on the first pull, and released exactly once: at the end, on an
 * error, on an abort, or when the reader stops.
 */
export function withResource<Resource, Item>(
  acquire: () => Awaitable<Resource>,
  release: (resource: Resource) => unknown,
  use: (resource: Resource) => Source<Item> | Iterable<Item>,
): Source<Item> {
  return restartable(() => {
    let releaseOnce: (() => Promise<unknown>) | undefined;
    let isPulling = false;
    const items = (async function* () {
      const resource = await acquire();
      let released: Promise<unknown> | undefined;
      releaseOnce = () => (released ??= new Promise((resolve) => resolve(release(resource))));
      try {
        yield* use(resource);
      } finally {
        await releaseOnce();
      }
    })();
    return {
      async next() {
        isPulling = true;
        try {
          return await items.next();
        } finally {
          isPulling = false;
        }
      },
      // A generator closes only after its pending pull, which may be waiting on the resource itself.
      async return() {
        await Promise.all([isPulling && releaseOnce?.(), items.return()]);
        return END;
      },
    };
  });
}
