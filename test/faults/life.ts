// The life of one worker, inside the test's process, so that it can be ended or frozen at an exact step.
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import type { JobContext } from "../../src/job/context.js";
import { runTask, type Turn } from "../../src/job/run-task.js";
import { Jobs } from "../../src/job/state/jobs.js";
import { hasEnded } from "../../src/job/state/records.js";
import { openStateStore } from "../../src/storage/open-state-store.js";
import { openStorage } from "../../src/storage/open-storage.js";
import { lazyTopics } from "../../src/worker/adapters.js";
import type { Scene } from "./scene.js";
import { watched } from "./steps.js";

const MAX_TURNS = 1000;

/** After a crash no call gets out. After a freeze none gets out or back until `thaw`. */
type Fate = "crash" | "freeze" | undefined | void;

export interface LifeOptions extends Partial<JobContext> {
  /** Told "before STEP" and "after STEP". What it throws is the step's error. */
  at?: (moment: string) => Fate | Promise<Fate>;
  /** Whether it waits out another's lease, as by default, or gives up. */
  takesOver?: boolean;
  /** How long S3 or Kafka may stay silent. */
  patienceMs?: number;
  brokers?: string[];
}

export class Life {
  readonly moments: string[] = [];
  readonly turns: Turn[] = [];
  readonly ended: Promise<this>;
  readBytes = 0;
  isDead = false;
  readonly #scene: Scene;
  readonly #options: LifeOptions;
  readonly #calls = new Set<Promise<unknown>>();
  readonly #froze = signalled();
  #thawed: ReturnType<typeof signalled> | undefined;

  /** It stores the job if need be, and works on it until it has ended. */
  constructor(scene: Scene, options: LifeOptions = {}) {
    this.#scene = scene;
    this.#options = options;
    this.ended = this.#live().then(() => this);
  }

  /** Whether it froze, rather than ended. */
  frozen(): Promise<boolean> {
    return Promise.race([this.#froze.promise.then(() => true), this.ended.then(() => false)]);
  }

  thaw(): Promise<this> {
    this.#thawed?.resolve();
    return this.ended;
  }

  get faults(): string[] {
    return this.turns.flatMap((turn) => turn.error?.code ?? []);
  }

  async #live() {
    const { spec, source, id, stateAddress, settings } = this.#scene;
    const { patienceMs, brokers = this.#scene.brokers } = this.#options;
    const storage = openStorage({ sync: false, partBytes: 5 << 20, stallTimeoutMs: patienceMs });
    const state = await openStateStore(stateAddress, { sync: false, stallTimeoutMs: patienceMs });
    const kafka = lazyTopics(brokers && { brokers, requestTimeoutMs: patienceMs });
    const adapters = watched(
      { storage, state, topics: kafka.topics },
      {
        around: (name, call) => this.#around(name, call),
        onRead: (sizeBytes) => (this.readBytes += sizeBytes),
        isDead: () => this.isDead,
      },
    );
    const context = { maxAttempts: MAX_TURNS, claimsOutputs: true, ...settings, ...adapters, ...this.#options };
    try {
      const jobs = new Jobs(context);
      await jobs.create(spec, { source });
      if ((await this.#runToEnd(id, context)) && hasEnded(await jobs.get(id))) await jobs.close(id);
    } catch (error) {
      if (!this.isDead) throw error;
    } finally {
      await Promise.allSettled(this.#calls);
      await kafka.close();
      state.close();
      storage.close();
    }
  }

  /** Does what a queue would, one task at a time. False if it gave up. */
  async #runToEnd(taskId: string, context: JobContext): Promise<boolean> {
    while (this.turns.length < MAX_TURNS) {
      const turn = await runTask(taskId, context);
      this.turns.push(turn);
      if (turn.next === "nothing") return true;
      if (turn.next === "children") {
        for (const child of turn.taskIds) if (!(await this.#runToEnd(child, context))) return false;
      } else if (turn.because === "fault") await sleep(turn.afterMs);
      else if (turn.because === "stopped" || this.#options.takesOver === false) return false;
      else await this.#scene.expireLeases();
    }
    throw new Error(`The job has not ended after ${MAX_TURNS} turns: ${JSON.stringify(this.turns.slice(-3))}`);
  }

  async #around(name: string | undefined, call) {
    await this.#pass(name && `before ${name}`);
    const result = call();
    this.#calls.add(result);
    await result.finally(() => this.#calls.delete(result));
    await this.#pass(name && `after ${name}`);
    return result;
  }

  async #pass(moment: string | undefined) {
    await this.#thawed?.promise;
    if (moment && !this.isDead) {
      this.moments.push(moment);
      const fate = await this.#options.at?.(moment);
      this.isDead ||= fate === "crash";
      if (fate === "freeze") {
        this.#thawed = signalled();
        this.#froze.resolve();
      }
      await this.#thawed?.promise;
    }
    if (this.isDead) throw new Error("This worker has crashed.");
  }
}

export const live = (scene: Scene, options?: LifeOptions) => new Life(scene, options).ended;

/** Acts at one moment: the first that matches, after `skip` matches. Renewals, which come by the clock, do not count. */
export function at(wanted: string | RegExp, act: Fate | (() => unknown), skip = 0): LifeOptions["at"] {
  let seen = 0;
  const lastRecords = {};
  return async (moment) => {
    const [, side] = /^(\w+) record /.exec(moment) ?? [];
    if (side && lastRecords[side] === moment) return;
    if (side) lastRecords[side] = moment;
    const matches = typeof wanted === "string" ? moment === wanted : wanted.test(moment);
    if (!matches || seen++ !== skip) return;
    return typeof act === "function" ? void (await act()) : act;
  };
}

export async function crashAt(scene: Scene, moment: string | RegExp, skip = 0) {
  const life = await live(scene, { at: at(moment, "crash", skip) });
  expect(life.isDead, `a crash ${moment}`).toBe(true);
  noteCrash(scene);
  return life;
}

export async function freezeAt(scene: Scene, moment: string | RegExp, skip = 0) {
  const life = new Life(scene, { at: at(moment, "freeze", skip), takesOver: false });
  expect(await life.frozen(), `a freeze ${moment}`).toBe(true);
  return life;
}

/** Takes a job to its end by workers that each crash at the first chosen moment where none has before. */
export async function crashAtEach(scene: Scene, isChosen: (moment: string) => boolean = () => true) {
  const crashes = [];
  for (;;) {
    const before = crashes.length;
    const isNext = (moment) => crashes.length === before && !crashes.includes(moment) && isChosen(moment);
    const life = await live(scene, { at: (moment) => (isNext(moment) && crashes.push(moment) ? "crash" : undefined) });
    if (!life.isDead) return crashes;
    // An upload is begun by a write or a seal, and only if no checkpoint has named one.
    if (life.moments.some((moment) => /^before (write|seal|append) (?!topic)/.test(moment))) noteCrash(scene);
  }
}

/** A crash can cut off one unnamed upload for each object, the rejects included. */
export function noteCrash(scene: Scene): void {
  scene.mayLeakUploads += scene.spec.outputs.filter(({ to }) => to.startsWith("s3:")).length + 1;
}

/** The distinct moments of a run with no fault. */
export async function momentsOf(scene: Scene): Promise<string[]> {
  return [...new Set((await live(scene)).moments)];
}

function signalled() {
  let resolve;
  return { promise: new Promise<void>((given) => (resolve = given)), resolve };
}
