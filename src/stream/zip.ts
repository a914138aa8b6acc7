import { RowmillError } from "../errors.js";
import { Cursor } from "./cursor.js";
import { drain } from "./sinks.js";
import { fromEffect } from "./sources.js";
import type { Pipe, Sink, Source } from "./types.js";

/** Pairs the items of two sources. It ends with the shorter, and closes both. */
export async function* zip<Left, Right>(left: Source<Left>, right: Source<Right>): Source<[Left, Right]> {
  const lefts = new Cursor(left);
  const rights = new Cursor(right);
  try {
    for await (const item of lefts) {
      const partner = await rights.next();
      if (partner.done) return lefts.pushBack(item);
      yield [item, partner.value];
    }
  } finally {
    await lefts.close().finally(() => rights.close());
  }
}

/**
 * Gives every item to each pipe, at the pace of the slowest, and merges their output: for each item, all that the
 * first pipe makes of it, then all that the second does. It ends when they all have.
 */
export function zipPipes<In, A, B>(a: Pipe<In, A>, b: Pipe<In, B>): Pipe<In, A | B>;
export function zipPipes<In, A, B, C>(a: Pipe<In, A>, b: Pipe<In, B>, c: Pipe<In, C>): Pipe<In, A | B | C>;
export function zipPipes<In, Out>(...pipes: Pipe<In, Out>[]): Pipe<In, Out>;
export function zipPipes<In, Out>(...pipes: Pipe<In, Out>[]): Pipe<In, Out> {
  return async function* (source) {
    const input = new Cursor(source);
    const branches = pipes.map((pipe) => new Branch(pipe));
    try {
      for (;;) {
        for (const branch of branches) {
          for (let step = await branch.advance(); step; step = await branch.advance()) yield step.value;
        }
        if (branches.every((branch) => branch.hasEnded)) return;
        const step = await input.next();
        for (const branch of branches) branch.feed(step);
      }
    } finally {
      await Promise.allSettled(branches.map((branch) => branch.stop()));
      await input.close();
    }
  };
}

/** Gives every item to each sink, at the pace of the slowest, and gives all their results. If one fails, all stop. */
export function zipSinks<In, A, B>(a: Sink<In, A>, b: Sink<In, B>): Sink<In, [A, B]>;
export function zipSinks<In, A, B, C>(a: Sink<In, A>, b: Sink<In, B>, c: Sink<In, C>): Sink<In, [A, B, C]>;
export function zipSinks<In, A, B, C, D>(
  a: Sink<In, A>,
  b: Sink<In, B>,
  c: Sink<In, C>,
  d: Sink<In, D>,
): Sink<In, [A, B, C, D]>;
export function zipSinks<In, Result>(...sinks: Sink<In, Result>[]): Sink<In, Result[]>;
export function zipSinks<In, Result>(...sinks: Sink<In, Result>[]): Sink<In, Result[]> {
  return async (source) => {
    const results: Result[] = [];
    const pipes = sinks.map(
      (sink, index) => (items: Source<In>) => fromEffect(async () => (results[index] = await sink(items))),
    );
    await drain()(zipPipes(...pipes)(source));
    return results;
  };
}

/** A pipe whose input is fed by hand, one item each time it asks. */
class Branch<In, Out> {
  hasEnded = false;
  readonly #output: AsyncIterator<Out>;
  readonly #asking: ((answer: IteratorResult<In> | Promise<never>) => void)[] = [];
  #pull: Promise<IteratorResult<Out>> | undefined;
  #isPullSettled = false;
  #isStopped = false;
  #wake = (): void => {};

  constructor(pipe: Pipe<In, Out>) {
    const next = (): Promise<IteratorResult<In>> =>
      new Promise((resolve) => {
        if (this.#isStopped) return resolve(stopped());
        this.#asking.push(resolve);
        this.#wake();
      });
    this.#output = pipe({ [Symbol.asyncIterator]: () => ({ next }) })[Symbol.asyncIterator]();
  }

  /** Runs the pipe to its next output; undefined if it has ended, or needs input first. */
  async advance(): Promise<IteratorYieldResult<Out> | undefined> {
    if (this.hasEnded) return undefined;
    const pull = (this.#pull ??= this.#startPull());
    while (!this.#isPullSettled) {
      if (this.#asking.length > 0) return undefined;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    this.#pull = undefined;
    const step = await pull;
    this.hasEnded = step.done === true;
    return step.done ? undefined : step;
  }

  feed(step: IteratorResult<In>): void {
    this.#asking.shift()?.(step);
  }

  /** A pipe that waits for input gets an error, so that it cannot take a cut-off stream for a whole one. */
  async stop(): Promise<void> {
    if (this.hasEnded) return;
    this.#isStopped = true;
    for (const answer of this.#asking.splice(0)) answer(stopped());
    await this.#output.return?.();
  }

  #startPull(): Promise<IteratorResult<Out>> {
    const settle = (): void => {
      this.#isPullSettled = true;
      this.#wake();
    };
    this.#isPullSettled = false;
    const pull = this.#output.next();
    pull.then(settle, settle);
    return pull;
  }
}

const stopped = (): Promise<never> =>
  Promise.reject(new RowmillError("stream_stopped", "The stream stopped before its end, because another stage did."));
