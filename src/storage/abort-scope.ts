/** A signal for one piece of work, which follows its parents until it is ended. */
export interface AbortScope {
  signal: AbortSignal;
  /** Aborts whatever still runs under the signal, and lets go of the parents. */
  end: (reason?: unknown) => void;
}

/** Stands in for `AbortSignal.any`, which in Node 20 keeps every child of a long-lived signal in memory. */
export function abortScope(...parents: (AbortSignal | undefined)[]): AbortScope {
  const controller = new AbortController();
  const follow = (): void => end(parents.find((parent) => parent?.aborted)?.reason);
  function end(reason?: unknown): void {
    for (const parent of parents) parent?.removeEventListener("abort", follow);
    controller.abort(reason);
  }
  for (const parent of parents) parent?.addEventListener("abort", follow);
  if (parents.some((parent) => parent?.aborted)) follow();
  return { signal: controller.signal, end };
}

/** A scope that follows its parent only after a while. */
export function lingeringScope(parent: AbortSignal | undefined, graceMs: number): AbortScope {
  const [early, late] = [abortScope(parent), abortScope()];
  early.signal.addEventListener("abort", () => setTimeout(late.end, graceMs, early.signal.reason).unref());
  return { signal: late.signal, end: (reason) => [early, late].forEach(({ end }) => end(reason)) };
}
