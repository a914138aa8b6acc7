/** Gives items when asked. Node streams, web streams and async generators are all sources. */
export type Source<Item> = AsyncIterable<Item>;

/** Makes one source from another. Stopping its output early closes its input. */
export type Pipe<In, Out> = (source: Source<In>) => Source<Out>;

/** Reads a source, or as much of it as it needs, to a result. */
export type Sink<In, Result> = (source: Source<In>) => Promise<Result>;

/** What a callback may return: a value, or a promise of one. */
export type Awaitable<Value> = Value | PromiseLike<Value>;

/** Awaiting a plain value costs a turn of the microtask queue, so callers check first. */
export function isPromise<Value>(value: Awaitable<Value>): value is PromiseLike<Value> {
  return typeof (value as PromiseLike<Value> | undefined)?.then === "function";
}

export const END: IteratorReturnResult<undefined> = Object.freeze({ done: true, value: undefined });
