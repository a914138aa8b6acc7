import { type Awaitable, isPromise, type Sink } from "./types.js";

/** Combines all items into one value, starting from `initial`. */
export function fold<Item, State>(
  initial: State,
  step: (state: State, item: Item) => Awaitable<State>,
): Sink<Item, State> {
  return async (source) => {
    let state = initial;
    for await (const item of source) {
      const answer = step(state, item);
      state = isPromise(answer) ? await answer : answer;
    }
    return state;
  };
}

/** The first item, or undefined if there is none. It reads no further. */
export function first<Item>(): Sink<Item, Item | undefined> {
  return async (source) => {
    for await (const item of source) return item;
    return undefined;
  };
}

/** All items, in an array. */
export function toArray<Item>(): Sink<Item, Item[]> {
  return async (source) => {
    const items: Item[] = [];
    for await (const item of source) items.push(item);
    return items;
  };
}

/** Calls `effect` with each item in turn. */
export function forEach<Item>(effect: (item: Item) => unknown): Sink<Item, void> {
  return async (source) => {
    for await (const item of source) {
      const done = effect(item);
      if (isPromise(done)) await done;
    }
  };
}

/** Reads to the end and keeps nothing. */
export function drain<Item>(): Sink<Item, void> {
  return forEach(() => {});
}
