import { setImmediate } from "node:timers/promises";
import { giveBack } from "./cursor.js";
import { END, type Pipe, type Sink, type Source } from "./types.js";
import { settledWithin } from "./waits.js";

/** How long an aborted run waits for clean-up. A stage that is stuck for longer is closed when it next moves. */
const CLEAN_UP_WAIT_MS = 1000;
/** A source that never waits would starve the event loop, and with it the timer or handler that aborts. */
const PULLS_PER_TURN = 4096;

export async function runUntilAborted(
  source: Source<unknown>,
  pipes: Pipe<unknown, unknown>[],
  sink: Sink<unknown, unknown>,
  signal: AbortSignal,
): Promise<unknown> {
  const valves = [new Valve(source, signal)];
  let onAbort = (): void => {};
  const aborted = new Promise<void>((resolve) => (onAbort = resolve));
  signal.addEventListener("abort", onAbort);
  let result: Promise<unknown> | undefined;
  try {
    signal.throwIfAborted();
    for (const pipe of pipes) valves.push(new Valve(pipe(valves.at(-1)!), signal));
    result = sink(valves.at(-1)!);
    await Promise.race([Promise.allSettled([result]), aborted]);
    signal.throwIfAborted();
    return await result;
  } finally {
    signal.removeEventListener("abort", onAbort);
    if (signal.aborted)
      await settledWithin(CLEAN_UP_WAIT_MS, Promise.allSettled([result, ...valves.map((valve) => valve.shut())]));
  }
}

/** Stands after each stage, so that an abort reaches those on both sides of one that is stuck. */
class Valve<Item> implements Source<Item> {
  readonly #source: Source<Item>;
  readonly #signal: AbortSignal;
  #close: (() => Promise<unknown>) | undefined;
  #failPull: (reason: unknown) => void = () => {};
  #pulls = 0;

  constructor(source: Source<Item>, signal: AbortSignal) {
    this.#source = source;
    this.#signal = signal;
  }

  [Symbol.asyncIterator](): AsyncIterator<Item> {
    const iterator = interruptibleIterator(this.#source);
    let closed: Promise<unknown> | undefined;
    const close = (this.#close = async () => (closed ??= iterator.return?.()));
    return {
      next: async () => {
        if (++this.#pulls % PULLS_PER_TURN === 0) await setImmediate();
        this.#signal.throwIfAborted();
        return new Promise((resolve, reject) => {
          this.#failPull = reject;
          iterator.next().then(resolve, reject);
        });
      },
      return: () => close().then(() => END),
    };
  }

  pushBack(...items: Item[]): void {
    giveBack(this.#source, ...items);
  }

  async shut(): Promise<void> {
    this.#failPull(this.#signal.reason);
    // A Node stream's iterator would close only after its pending read.
    if ("destroy" in this.#source && "pipe" in this.#source) (this.#source.destroy as () => void)();
    await this.#close?.();
  }
}

/** A web stream's own iterator would close only after its pending read; its reader can cancel at any time. */
function interruptibleIterator<Item>(source: Source<Item>): AsyncIterator<Item> {
  if (!("getReader" in source)) return source[Symbol.asyncIterator]();
  const reader = (source as ReadableStream<Item>).getReader();
  return { next: () => reader.read() as Promise<IteratorResult<Item>>, return: () => reader.cancel().then(() => END) };
}
