import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { codeOf } from "../../errors.js";
import { MAX_DEFAULT_THREADS } from "../../job/context.js";
import type { WorkerEvent } from "../control.js";
import type { ThreadReply, ThreadRequest, ThreadSettings, TurnResult } from "./messages.js";

/** A thread that is silent for so many seconds is in a loop, most likely in a transform. */
const MAX_SILENT_TICKS = 120;

interface Busy {
  finish: (result: TurnResult) => void;
  /** Counted, not timed, so that a pause of the whole process is not held against one thread. */
  silentTicks: number;
}

/**
 * The threads that tasks run on, so that the main thread is always free for locks and probes. One is started whenever
 * a task finds none idle, and is then kept. A thread that dies costs its own task an attempt, and no other.
 */
export class ThreadPool {
  readonly #settings: ThreadSettings;
  readonly #emit: (event: WorkerEvent) => void;
  readonly #idle: Worker[] = [];
  readonly #busy = new Map<Worker, Busy>();
  readonly #watchdog = setInterval(() => this.#endSilent(), 1000).unref();
  #isStopping = false;

  constructor({ stateAddress, storage, policy, kafka, job }: ThreadSettings, emit: (event: WorkerEvent) => void) {
    this.#settings = { stateAddress, storage, policy, kafka, job };
    this.#emit = emit;
    this.#idle.push(this.#start());
  }

  /** It never rejects. */
  run(taskId: string): Promise<TurnResult> {
    if (this.#isStopping)
      return Promise.resolve({ kind: "turn", turn: { next: "again", afterMs: 0, because: "stopped" } });
    const idleCores = availableParallelism() - this.#busy.size;
    const threads = this.#settings.job.threads ?? Math.max(1, Math.min(MAX_DEFAULT_THREADS, idleCores));
    // The last to finish is the warmest.
    const thread = this.#idle.pop() ?? this.#start();
    return new Promise((finish) => {
      this.#busy.set(thread, { finish, silentTicks: 0 });
      thread.postMessage({ taskId, threads } satisfies ThreadRequest);
    });
  }

  /** Asks every task to checkpoint and hand itself back. */
  handBack(): void {
    this.#isStopping = true;
    for (const thread of this.#busy.keys()) thread.postMessage("stop" satisfies ThreadRequest);
  }

  async close(): Promise<void> {
    this.#isStopping = true;
    clearInterval(this.#watchdog);
    await Promise.all([...this.#idle, ...this.#busy.keys()].map((thread) => thread.terminate()));
  }

  #start(): Worker {
    const script = createRequire(import.meta.url).resolve("#dist/task-thread.cjs");
    const thread = new Worker(script, { workerData: this.#settings, execArgv: [] });
    thread.on("message", (reply: ThreadReply) => {
      const busy = this.#busy.get(thread);
      if (!busy) return;
      busy.silentTicks = 0;
      if (reply === "alive") return;
      if ("event" in reply) return this.#emit(reply.event);
      this.#busy.delete(thread);
      this.#idle.push(thread);
      busy.finish(reply.result);
    });
    // Not the error's message, which a transform may have made from a row.
    thread.on("error", (error: unknown) => this.#drop(thread, codeOf(error) ?? "an uncaught exception"));
    thread.on("exit", (status) => this.#drop(thread, `exit status ${status}`));
    return thread;
  }

  #drop(thread: Worker, why: string): void {
    if (this.#idle.includes(thread)) this.#idle.splice(this.#idle.indexOf(thread), 1);
    const message = `The task's thread stopped (${why}).`;
    this.#busy.get(thread)?.finish({ kind: "fault", code: "thread_died", message, isLasting: false });
    this.#busy.delete(thread);
  }

  #endSilent(): void {
    for (const [thread, busy] of this.#busy) {
      if (++busy.silentTicks <= MAX_SILENT_TICKS) continue;
      this.#drop(thread, `it was silent for ${MAX_SILENT_TICKS} s`);
      void thread.terminate();
    }
  }
}
