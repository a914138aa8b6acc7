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
export async function settledWithin(work: Promise<unknown>, timeoutMs: number): Promise<void> {
  const finished = new AbortController();
  await Promise.race([work.catch(() => {}), pause(timeoutMs, finished.signal)]);
  finished.abort();
}

/** Waits until the time is up or the signal aborts. */
export async function pause(timeMs: number, signal?: AbortSignal): Promise<void> {
  await delay(timeMs, undefined, { signal }).catch(() => {});
}
