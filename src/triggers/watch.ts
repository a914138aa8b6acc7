import { codeOf, messageOf } from "../errors.js";
import { pause } from "../stream/waits.js";
import { isLasting } from "./faults.js";
import type { Log } from "./intake.js";

const FIRST_BACKOFF_MS = 200;
const LONGEST_BACKOFF_MS = 10_000;
/** The longest pause between looks while someone waits to hear that there is nothing more. */
const HURRIED_PAUSE_MS = 100;

/** A place where work turns up. `look` is called one at a time until the signal aborts, and then `close`. */
export interface Lookout {
  /** As logs and set-aside messages name the trigger. */
  name: string;
  /** Takes in what is there. `isIdle` says that it found nothing new, and has nothing left over. */
  look(signal: AbortSignal): Promise<{ isIdle: boolean; pauseMs: number }>;
  close?(): Promise<void> | void;
}

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

/** Keeps a lookout looking, through any fault. */
export class Watch {
  /** Why the last look failed, if it did. */
  problem: string | undefined;
  readonly #lookout: Lookout;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  readonly #waiters = new Set<Waiter>();
  readonly #running: Promise<void>;
  #nap = new AbortController();

  constructor(lookout: Lookout, log: Log) {
    this.#lookout = lookout;
    this.#log = log;
    this.#running = this.#run(this.#stopping.signal);
  }

  /** Resolves once a look that began after this call was idle, or on `stop`. Rejects at a fault that will not pass. */
  caughtUp(): Promise<void> {
    if (this.#stopping.signal.aborted) return Promise.resolve();
    this.#nap.abort();
    return new Promise((resolve, reject) => this.#waiters.add({ resolve, reject }));
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    this.#nap.abort();
    return this.#running;
  }

  async #run(signal: AbortSignal): Promise<void> {
    for (let faults = 0; !signal.aborted;) {
      const waiters = [...this.#waiters];
      try {
        const { isIdle, pauseMs } = await this.#lookout.look(signal);
        faults = 0;
        this.#noteRecovery();
        if (isIdle) for (const waiter of waiters) if (this.#waiters.delete(waiter)) waiter.resolve();
        this.#nap = new AbortController();
        if (signal.aborted) break;
        await pause(this.#waiters.size > 0 ? Math.min(pauseMs, HURRIED_PAUSE_MS) : pauseMs, this.#nap.signal);
      } catch (error) {
        if (signal.aborted) break;
        this.#noteFault(error);
        if (isLasting(error)) for (const waiter of waiters) if (this.#waiters.delete(waiter)) waiter.reject(error);
        await pause(Math.min(FIRST_BACKOFF_MS * 2 ** faults++, LONGEST_BACKOFF_MS), signal);
      }
    }
    for (const waiter of this.#waiters) waiter.resolve();
    await this.#lookout.close?.();
  }

  #noteFault(error: unknown): void {
    const trigger = this.#lookout.name;
    const problem = `${trigger}: ${messageOf(error)}`;
    if (problem !== this.problem)
      this.#log[isLasting(error) ? "error" : "warn"]({ trigger, code: codeOf(error) }, problem);
    this.problem = problem;
  }

  #noteRecovery(): void {
    const trigger = this.#lookout.name;
    if (this.problem !== undefined) this.#log.info({ trigger }, `${trigger} works again.`);
    this.problem = undefined;
  }
}
