import { checkCount } from "./check-count.js";
import { Cursor, giveBack } from "./cursor.js";
import { type Flush, FLUSH } from "./flush.js";
import { isPromise, type Pipe, type Sink } from "./types.js";

/** Equality as a Map has it: `===`, but NaN equals itself. */
const isSame = (a: unknown, b: unknown): boolean => a === b || Object.is(a, b);

/** Folds each run of neighbours with the same key. A run is known to be over only by reading one item past it. */
function foldRuns<Item, Run>(
  keyOf: (item: Item) => unknown,
  start: (item: Item) => Run,
  extend: (run: Run, item: Item) => unknown,
): Pipe<Item, Run> {
  return async function* (source) {
    let open: { key: unknown; run: Run } | undefined;
    const readAhead: Item[] = [];
    try {
      for await (const item of source) {
        const answer = keyOf(item);
        const key = isPromise(answer) ? await answer : answer;
        if (open && isSame(open.key, key)) {
          extend(open.run, item);
          continue;
        }
        readAhead.push(item);
        if (open) yield open.run;
        readAhead.pop();
        open = { key, run: start(item) };
      }
    } finally {
      giveBack(source, ...readAhead);
    }
    if (open) yield open.run;
  };
}

/** Gathers neighbours that are equal, or whose keys are, into arrays. */
export function groupAdjacent<Item>(keyOf: (item: Item) => unknown = (item) => item): Pipe<Item, Item[]> {
  return foldRuns(
    keyOf,
    (item) => [item],
    (group, item) => group.push(item),
  );
}

/** Counts equal neighbours, holding only the first of each run. */
export function runLengths<Item>(): Pipe<Item, { count: number; item: Item }> {
  return foldRuns(
    (item: Item) => item,
    (item) => ({ count: 1, item }),
    (run) => run.count++,
  );
}

/** Arrays of `size` items; shorter, but never empty, at a flush marker and at the end. */
export function batch<Item>(size: number): Pipe<Item | Flush, Item[]> {
  checkCount("The size of a batch", size, 1);
  return async function* (source) {
    let held: Item[] = [];
    for await (const item of source) {
      if (item !== FLUSH) held.push(item);
      if (held.length === size || (item === FLUSH && held.length > 0)) {
        yield held;
        held = [];
      }
    }
    if (held.length > 0) yield held;
  };
}

/** Applies `sink` again and again until the source is empty, and passes on each result. The sink must take something. */
export function repeatSink<In, Out>(sink: Sink<In, Out>): Pipe<In, Out> {
  return async function* (source) {
    const cursor = new Cursor(source);
    try {
      while (!(await cursor.isEmpty())) yield sink(cursor);
    } finally {
      await cursor.close();
    }
  };
}
