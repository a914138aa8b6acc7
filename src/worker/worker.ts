import { messageOf, quoted } from "../errors.js";
import { LocalQueue } from "../queue/local-queue.js";
import { pause, settledWithin } from "../stream/waits.js";
import type { Log } from "../triggers/intake.js";
import { startTriggers } from "../triggers/triggers.js";
import type { Settings } from "./config/settings.js";
import type { WorkerControl, WorkerEvent } from "./control.js";
import { expireDrop } from "./expire-drop.js";
import { jobControl } from "./job-control.js";
import { faultLogger } from "./log.js";
import type { Parts } from "./parts.js";
import { SetAsideMessages } from "./set-aside.js";
import { openSharedQueue } from "./shared-queue.js";
import { openStores } from "./stores.js";
import { Sweeper } from "./sweeper.js";
import { runEntry } from "./task-runner.js";
import { ThreadPool } from "./threads/thread-pool.js";
import { WorkerIntake } from "./worker-intake.js";

/** A task has six seconds for its checkpoint, and the whole stop must take under ten. */
const HAND_BACK_MS = 7500;
/** Redis is often started at the same moment as its workers. */
const REDIS_PATIENCE_MS = 5000;
const MAX_EXPIRY_INTERVAL_MS = 3_600_000;
const IDLE_CHECK_MS = 100;

type Triggers = Awaited<ReturnType<typeof startTriggers>>;

/** A worker without its HTTP server. Call order: `openWorker`, `start`, and always `stop`. */
export interface Worker {
  control: WorkerControl;
  /** Begins to take tasks. */
  start(): void;
  /** Resolves once the triggers have had one full look and nothing is left to do, or the worker is stopped. */
  idle(): Promise<void>;
  /** Checkpoints and hands back every task, within ten seconds. */
  stop(): Promise<void>;
}

/** Connects to the state store, the queue and the triggers. It rejects if one of them cannot be used. */
export async function openWorker(settings: Settings, log: Log): Promise<Worker> {
  const stores = await openStores(settings);
  const shared = await openSharedQueue(settings, REDIS_PATIENCE_MS).catch((error: unknown) => {
    stores.close();
    throw error;
  });
  const queue = shared ?? new LocalQueue();
  const listeners: ((event: WorkerEvent) => void)[] = [];
  const onFault = faultLogger(log);
  const parts: Parts = {
    settings,
    stores,
    queue,
    setAside: new SetAsideMessages(stores.state),
    log,
    onFault,
    emit: (event) => listeners.forEach((listener) => listener(event)),
    post: async (jobId, notice) => shared?.notices.post(jobId, notice).catch(onFault),
  };
  const intake = new WorkerIntake(parts);
  const sweeper = new Sweeper(stores.jobs, queue);
  const pool = new ThreadPool(settings, parts.emit);
  const stopping = new AbortController();
  const { signal } = stopping;
  let sweepFault: string | undefined;
  let triggers: Triggers;

  async function sweep(): Promise<number> {
    try {
      await shared?.notices.announceState(settings.stateAddress);
      const count = await sweeper.sweep();
      sweepFault = undefined;
      return count;
    } catch (error) {
      sweepFault = messageOf(error);
      throw error;
    }
  }

  async function expire(): Promise<void> {
    const before = new Date(Date.now() - settings.retentionMs);
    const count = await stores.jobs.expire(before, async (record) => {
      if ((await stores.jobs.isOpen(record.id)) || (await triggers.wouldRepeat(record))) return true;
      // The files go first, as only the record leads to them.
      await expireDrop(record, settings.http?.dropFolder).catch(onFault);
      return false;
    });
    await parts.setAside.expire(before);
    if (count > 0) log.info({ count }, `Old job records were removed: ${count}.`);
  }

  async function repeat(chore: () => Promise<unknown>, intervalMs: number, firstMs = intervalMs): Promise<void> {
    for (let waitMs = firstMs; await pause(waitMs, signal); waitMs = intervalMs)
      await chore().catch((error: unknown) => signal.aborted || onFault(error));
  }

  async function isIdle(): Promise<boolean> {
    const { waiting, active } = await queue.backlog();
    return waiting + active === 0 && (await sweep()) === 0;
  }

  async function close(handBack?: Promise<unknown>): Promise<void> {
    stopping.abort();
    const queueClosed = queue.close(HAND_BACK_MS);
    pool.handBack();
    await Promise.all([queueClosed, handBack]);
    await settledWithin(1000, pool.close());
    stores.close();
  }

  try {
    const announced = await shared?.notices.announcedState();
    if (announced !== undefined && announced !== settings.stateAddress)
      log.warn(
        {},
        `This queue's last worker kept its state at ${quoted(announced, 300)}. Workers on one queue must share one state.`,
      );
    await sweep();
    triggers = await startTriggers(settings.routing, { intake, ...stores, kafka: settings.kafka, log });
  } catch (error) {
    await close();
    throw error;
  }

  let stopped: Promise<void> | undefined;
  return {
    control: {
      jobs: {
        ...jobControl(stores.jobs, (record) => intake.enqueue(record), onFault),
        submit: (message) => intake.submit(message),
      },
      setAside: (limit) => parts.setAside.list(limit),
      async problems() {
        if (signal.aborted) return ["The worker is stopping."];
        const queueFault = await queue.backlog().then(() => undefined, messageOf);
        return [...new Set([queueFault, sweepFault, ...triggers.problems()])].filter((each) => each !== undefined);
      },
      backlog: () => queue.backlog(),
      listen: (listener) => void listeners.push(listener),
      takeWebhook: triggers.takeWebhook,
      submitTrusted: (spec) => intake.submitTrusted(spec),
      isEmbedded: settings.isEmbedded,
    },
    start() {
      const runner = { ...parts, pool, sweeper, afterwards: triggers.afterwards.bind(triggers) };
      queue.consume({
        concurrency: settings.concurrency,
        runTask: (taskId) => runEntry(taskId, runner),
        takeMessage: (message) => intake.takeQueued(message).then(() => ({ next: "nothing" })),
        onFault: (error) => void (signal.aborted || onFault(error)),
      });
      const expiryMs = Math.min(settings.retentionMs, MAX_EXPIRY_INTERVAL_MS);
      void repeat(sweep, settings.sweepMs);
      void repeat(expire, expiryMs, Math.min(expiryMs, 60_000));
    },
    async idle() {
      await Promise.race([triggers.caughtUp(), pause(2 ** 31 - 1, signal)]);
      while (!signal.aborted && !(await isIdle().catch(onFault))) await pause(IDLE_CHECK_MS, signal);
    },
    stop: () => (stopped ??= close(settledWithin(HAND_BACK_MS, triggers.stop()))),
  };
}
