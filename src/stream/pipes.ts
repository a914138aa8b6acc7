import { checkCount } from "./check-count.js";
import { giveBack } from "./cursor.js";
import { append } from "./sources.js";
import { type Awaitable, isPromise, type Pipe, type Source } from "./types.js";

/** Changes each item. */
export function map<In, Out>(change: (item: In) => Awaitable<Out>): Pipe<In, Out> {
  return async function* (source) {
    for await (const item of source) yield change(item);
  };
}

/** Keeps the items that pass `test`. A type guard narrows their type. */
export function filter<In, Out extends In>(test: (item: In) => item is Out): Pipe<In, Out>;
export function filter<Item>(test: (item: Item) => Awaitable<boolean>): Pipe<Item, Item>;
export function filter<Item>(test: (item: Item) => Awaitable<boolean>): Pipe<Item, Item> {
  return async function* (source) {
    for await (const item of source) {
      const passes = test(item);
      if (isPromise(passes) ? await passes : passes) yield item;
    }
  };
}

/** Replaces each item with any number of items, from a collection or a source. */
export function flatMap<In, Out>(expand: (item: In) => Awaitable<Iterable<Out> | Source<Out>>): Pipe<In, Out> {
  return async function* (source) {
    for await (const item of source) {
      const answer = expand(item);
      const items = isPromise(answer) ? await answer : answer;
      if (Symbol.asyncIterator in Object(items)) yield* items;
      else for (const each of items as Iterable<Out>) yield each;
    }
  };
}

/** Changes each item while carrying an accumulator. `step` gives the next accumulator and the item to pass on. */
export function mapAccumulate<In, State, Out>(
  initial: State,
  step: (state: State, item: In) => Awaitable<readonly [State, Out]>,
): Pipe<In, Out> {
  return async function* (source) {
    let state = initial;
    for await (const item of source) {
      const answer = step(state, item);
      const stepped = isPromise(answer) ? await answer : answer;
      state = stepped[0];
      yield stepped[1];
    }
  };
}

/** Calls `effect` with each item before passing it on. */
export function tap<Item>(effect: (item: Item) => unknown): Pipe<Item, Item> {
  return async function* (source) {
    for await (const item of source) {
      const done = effect(item);
      if (isPromise(done)) await done;
      yield item;
    }
  };
}

/** The first `count` items. It never pulls one more. */
export function take<Item>(count: number): Pipe<Item, Item> {
  checkCount("The count to take", count);
  return async function* (source) {
    let left = count;
    if (left === 0) return;
    for await (const item of source) {
      yield item;
      if (--left === 0) return;
    }
  };
}

/** All but the first `count` items. */
export function drop<Item>(count: number): Pipe<Item, Item> {
  checkCount("The count to drop", count);
  return async function* (source) {
    let left = count;
    for await (const item of source) {
      if (left > 0) left--;
      else yield item;
    }
  };
}

/** Items until one fails `test`. A cursor gets that one back. */
export function takeWhile<Item>(test: (item: Item) => Awaitable<boolean>): Pipe<Item, Item> {
  return async function* (source) {
    const leftovers: Item[] = [];
    for await (const item of source) {
      const passes = test(item);
      if (!(isPromise(passes) ? await passes : passes)) {
        leftovers.push(item);
        break;
      }
      yield item;
    }
    giveBack(source, ...leftovers);
  };
}

/** Items from the first that fails `test`. */
export function dropWhile<Item>(test: (item: Item) => Awaitable<boolean>): Pipe<Item, Item> {
  return async function* (source) {
    let isDropping = true;
    for await (const item of source) {
      if (isDropping) {
        const passes = test(item);
        isDropping = isPromise(passes) ? await passes : passes;
      }
      if (!isDropping) yield item;
    }
  };
}

/** Puts `items` before all others. */
export function prepend<Item, Added = Item>(...items: Added[]): Pipe<Item, Item | Added> {
  return (source) => append<Item | Added>(items, source);
}

/** Puts `separator` between neighbours, so that n items become 2n − 1. */
export function intersperse<Item, Added = Item>(separator: Added): Pipe<Item, Item | Added> {
  return async function* (source) {
    let isFirst = true;
    for await (const item of source) {
      if (!isFirst) yield separator;
      isFirst = false;
      yield item;
    }
  };
}

/** Puts `prefix` before each item, so that n items become 2n. */
export function beforeEach<Item, Added = Item>(prefix: Added): Pipe<Item, Item | Added> {
  return async function* (source) {
    for await (const item of source) {
      yield prefix;
      yield item;
    }
  };
}
