import type { Jobs } from "../job/state/jobs.js";
import type { TaskQueue } from "../queue/task-queue.js";

const FIRST_REST_MS = 1000;
const MAX_REST_MS = 300_000;

/** Puts every open job on the queue. That is all it takes to get over a lost Redis, a restart or a missed entry. */
export class Sweeper {
  readonly #jobs: Jobs;
  readonly #queue: TaskQueue;
  readonly #resting = new Map<string, { untilMs: number; restMs: number }>();

  constructor(jobs: Jobs, queue: TaskQueue) {
    this.#jobs = jobs;
    this.#queue = queue;
  }

  /** Gives how many jobs are open and not resting. */
  async sweep(): Promise<number> {
    const open = new Map<string, number>();
    for await (const { id, modifiedAt } of this.#jobs.open()) if (/^j\w+$/.test(id)) open.set(id, modifiedAt.getTime());
    for (const id of this.#resting.keys()) if (!open.has(id)) this.#resting.delete(id);
    const due = [...open].filter(([id]) => (this.#resting.get(id)?.untilMs ?? 0) <= Date.now());
    await this.#queue.add(due.sort(([, one], [, other]) => one - other).map(([id]) => id));
    return due.length;
  }

  /** Leaves a job that cannot be got on with out of the sweeps for a while, and for twice as long each time. */
  rest(id: string): void {
    const restMs = Math.min(MAX_REST_MS, (this.#resting.get(id)?.restMs ?? FIRST_REST_MS / 2) * 2);
    this.#resting.set(id, { untilMs: Date.now() + restMs, restMs });
  }
}
