import { runUntilAborted } from "./abort.js";
import type { Pipe, Sink, Source } from "./types.js";

type Stage = Pipe<unknown, unknown>;

const through = (source: Source<unknown>, stages: Stage[]): Source<unknown> =>
  stages.reduce((items, stage) => stage(items), source);

/** A source followed by pipes, as one source. Nothing runs until it is read. */
export function pipe<A, B>(source: Source<A>, ab: Pipe<A, B>): Source<B>;
export function pipe<A, B, C>(source: Source<A>, ab: Pipe<A, B>, bc: Pipe<B, C>): Source<C>;
export function pipe<A, B, C, D>(source: Source<A>, ab: Pipe<A, B>, bc: Pipe<B, C>, cd: Pipe<C, D>): Source<D>;
export function pipe<A, B, C, D, E>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
): Source<E>;
export function pipe<A, B, C, D, E, F>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  ef: Pipe<E, F>,
): Source<F>;
export function pipe<A, B, C, D, E, F, G>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  ef: Pipe<E, F>,
  fg: Pipe<F, G>,
): Source<G>;
export function pipe(source: Source<unknown>, ...pipes: Stage[]): Source<unknown> {
  return through(source, pipes);
}

/** Several pipes as one pipe; or, if the last is a sink, as one sink. */
export function compose<A, B, Out>(ab: Pipe<A, B>, last: (source: Source<B>) => Out): (source: Source<A>) => Out;
export function compose<A, B, C, Out>(
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  last: (source: Source<C>) => Out,
): (source: Source<A>) => Out;
export function compose<A, B, C, D, Out>(
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  last: (source: Source<D>) => Out,
): (source: Source<A>) => Out;
export function compose<A, B, C, D, E, Out>(
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  last: (source: Source<E>) => Out,
): (source: Source<A>) => Out;
export function compose<A, B, C, D, E, F, Out>(
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  ef: Pipe<E, F>,
  last: (source: Source<F>) => Out,
): (source: Source<A>) => Out;
export function compose(...stages: unknown[]): (source: Source<unknown>) => unknown {
  return (source) => through(source, stages as Stage[]);
}

/** Options of `run`. */
export interface RunOptions {
  /** Stops every stage and releases what they hold. The run then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** Reads a source through pipes into a sink, and gives the sink's result. */
export function run<A, Result>(source: Source<A>, sink: Sink<A, Result>, options?: RunOptions): Promise<Result>;
export function run<A, B, Result>(
  source: Source<A>,
  ab: Pipe<A, B>,
  sink: Sink<B, Result>,
  options?: RunOptions,
): Promise<Result>;
export function run<A, B, C, Result>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  sink: Sink<C, Result>,
  options?: RunOptions,
): Promise<Result>;
export function run<A, B, C, D, Result>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  sink: Sink<D, Result>,
  options?: RunOptions,
): Promise<Result>;
export function run<A, B, C, D, E, Result>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  sink: Sink<E, Result>,
  options?: RunOptions,
): Promise<Result>;
export function run<A, B, C, D, E, F, Result>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  ef: Pipe<E, F>,
  sink: Sink<F, Result>,
  options?: RunOptions,
): Promise<Result>;
export function run<A, B, C, D, E, F, G, Result>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  ef: Pipe<E, F>,
  fg: Pipe<F, G>,
  sink: Sink<G, Result>,
  options?: RunOptions,
): Promise<Result>;
export function run<A, B, C, D, E, F, G, H, Result>(
  source: Source<A>,
  ab: Pipe<A, B>,
  bc: Pipe<B, C>,
  cd: Pipe<C, D>,
  de: Pipe<D, E>,
  ef: Pipe<E, F>,
  fg: Pipe<F, G>,
  gh: Pipe<G, H>,
  sink: Sink<H, Result>,
  options?: RunOptions,
): Promise<Result>;
export async function run(source: Source<unknown>, ...rest: unknown[]): Promise<unknown> {
  const options = typeof rest.at(-1) === "function" ? undefined : (rest.pop() as RunOptions | undefined);
  const sink = rest.pop() as Sink<unknown, unknown>;
  const pipes = rest as Stage[];
  return options?.signal ? runUntilAborted(source, pipes, sink, options.signal) : sink(through(source, pipes));
}
