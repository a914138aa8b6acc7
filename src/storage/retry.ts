import { setTimeout as sleep } from "node:timers/promises";
import { isPassing } from "./faults.js";

/** About a second of waiting in all. A longer outage is the job's to wait out, from its checkpoint. */
const DELAYS_MS = [50, 150, 400, 800];

/** Waits before the next attempt, or throws `error` if it is lasting or `failures` came before it in a row. */
export async function backOff(error: unknown, failures: number, signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted();
  const delayMs = DELAYS_MS[failures];
  if (delayMs === undefined || !isPassing(error)) throw error;
  await sleep(delayMs * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** Repeats `attempt` through passing faults. When `isRepeat`, an earlier attempt may have taken effect unheard. */
export async function retrying<T>(attempt: (isRepeat: boolean) => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (let failures = 0; ; failures++) {
    signal?.throwIfAborted();
    try {
      return await attempt(failures > 0);
    } catch (error) {
      await backOff(error, failures, signal);
    }
  }
}
