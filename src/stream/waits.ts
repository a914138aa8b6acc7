import { setTimeout as delay } from "node:timers/promises";

/** Settles as `work` does, or throws the signal's reason as soon as it aborts. The work itself goes on. */
export async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  let onAbort = (): void => {};
  const aborted = new Promise<void>((resolve) => (onAbort = resolve));
  if (signal.aborted) onAbort();
  signal.addEventListener("abort", onAbort);
  try {
    await Promise.race([work, aborted]);
    signal.throwIfAborted();
    return await work;
  } finally {
    signal.removeEventListener("abort", onAbort);
  }
}

/** Waits until `work` has settled either way, or the time is up. */
export async function settledWithin(timeoutMs: number, work: Promise<unknown>): Promise<void> {
  const finished = new AbortController();
  await Promise.race([work.catch(() => {}), pause(timeoutMs, finished.signal)]);
  finished.abort();
}

/** Waits until the time is up, and gives false if the signal cut that short. */
export function pause(timeMs: number, signal?: AbortSignal): Promise<boolean> {
  return delay(timeMs, true, { signal }).catch(() => false);
}

/** As `Promise.all`, but it fails only once all have ended, so that none is left running on a buffer. */
export async function allSettled<Result>(promises: Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
