import { DelayedError, type Job, type JobsOptions, Queue, WaitingChildrenError, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { settledWithin } from "../stream/waits.js";
import { Noticeboard } from "./noticeboard.js";
import { connectRedis, explained, redisFault } from "./redis-connection.js";
import { type Backlog, type Consumer, guarded, type TaskQueue } from "./task-queue.js";

/** The BullMQ job name of an entry whose id is a task's. An entry with any other name holds a message. */
const TASK = "rowmill-task";
const ADDED_AT_ONCE = 500;
const MAX_EVENTS = 1000;

export interface BullSettings {
  url: string;
  name: string;
  /** How long a silent worker keeps an entry. Default 30 s. */
  lockMs?: number;
  /** How long to try for the first connection. */
  patienceMs?: number;
}

/** A queue on Redis, which any number of workers share. */
export class BullQueue implements TaskQueue {
  readonly notices: Noticeboard;
  readonly #redis: Redis;
  readonly #queue: Queue;
  readonly #lockMs: number;
  #consuming: { worker: Worker; redis: Redis } | undefined;

  private constructor(redis: Redis, { name, lockMs = 30_000 }: BullSettings) {
    this.#redis = redis;
    this.#lockMs = lockMs;
    this.#queue = new Queue(name, { connection: redis, streams: { events: { maxLen: MAX_EVENTS } } });
    // Whoever gives a command hears of its failure.
    this.#queue.on("error", () => {});
    this.notices = new Noticeboard(redis, this.#queue.qualifiedName);
  }

  static async open(settings: BullSettings): Promise<BullQueue> {
    const redis = await connectRedis(settings.url, settings.patienceMs);
    const queue = new BullQueue(redis, settings);
    await explained(redis, queue.#queue.waitUntilReady()).catch(async (error: unknown) => {
      await queue.close();
      throw error;
    });
    return queue;
  }

  async add(taskIds: string[], options: JobsOptions = {}): Promise<void> {
    for (let first = 0; first < taskIds.length; first += ADDED_AT_ONCE) {
      const entries = taskIds
        .slice(first, first + ADDED_AT_ONCE)
        .map((jobId) => ({ name: TASK, data: {}, opts: { ...options, jobId } }));
      await explained(this.#redis, this.#queue.addBulk(entries));
    }
  }

  /** Puts a message on the queue, unless one with that id is on it. */
  async send(id: string, message: object): Promise<void> {
    await explained(this.#redis, this.#queue.add("message", message, { jobId: id }));
  }

  consume(consumer: Consumer): void {
    // BullMQ's worker needs commands that wait for as long as Redis is away.
    const redis = this.#redis.duplicate({
      lazyConnect: false,
      enableOfflineQueue: true,
      commandTimeout: undefined,
      maxRetriesPerRequest: null,
    });
    redis.on("error", () => {});
    const worker = new Worker(this.#queue.name, (entry, token) => this.#takeTurn(entry, token!, consumer), {
      connection: redis,
      concurrency: consumer.concurrency,
      lockDuration: this.#lockMs,
      lockRenewTime: Math.ceil(this.#lockMs / 3),
      stalledInterval: Math.ceil(this.#lockMs / 3),
      // A task's record counts its attempts, and fails it when it must.
      maxStalledCount: 1e9,
      runRetryDelay: 1000,
      removeOnComplete: { count: 0 },
      removeOnFail: { count: 0 },
    });
    // A lost lock is one of these. It stops nothing, as it is the lease that keeps two workers off one task.
    worker.on("error", (error) => consumer.onFault(redisFault(redis, error)));
    this.#consuming = { worker, redis };
  }

  async backlog(): Promise<Backlog> {
    const counts = this.#queue.getJobCounts("active", "waiting", "prioritized", "delayed", "waiting-children");
    const { active = 0, ...others } = await explained(this.#redis, counts);
    return { waiting: Object.values(others).reduce((sum, count) => sum + count, 0), active };
  }

  async close(graceMs = 0): Promise<void> {
    if (this.#consuming) {
      await settledWithin(graceMs, this.#consuming.worker.close(graceMs === 0));
      this.#consuming.redis.disconnect();
    }
    this.notices.close();
    await settledWithin(500, this.#queue.close());
    this.#redis.disconnect();
  }

  async #takeTurn(entry: Job, token: string, consumer: Consumer): Promise<void> {
    const id = entry.id!;
    const turn = await guarded(entry.name === TASK ? consumer.runTask(id) : consumer.takeMessage(entry.data), consumer);
    if (turn.next === "nothing") return;
    if (turn.next === "children") {
      await this.add(turn.taskIds, {
        parent: { id, queue: entry.queueQualifiedName },
        removeDependencyOnFailure: true,
      });
      if (await entry.moveToWaitingChildren(token)) throw new WaitingChildrenError();
    }
    await entry.moveToDelayed(Date.now() + (turn.next === "again" ? Math.round(turn.afterMs) : 0), token);
    throw new DelayedError();
  }
}
