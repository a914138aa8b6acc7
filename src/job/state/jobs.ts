import { randomBytes } from "node:crypto";
import { codeOf } from "../../errors.js";
import type { JobContext } from "../context.js";
import { digestOf } from "../digest.js";
import { inputMissing, jobMissing } from "../faults.js";
import { addProgress } from "../progress.js";
import { type Report, reportOf } from "../report.js";
import type { JobSpec } from "../spec/job-spec.js";
import type { StateStore } from "../state-store.js";
import type { StoredObject } from "../storage.js";
import { heldForMs } from "./lease.js";
import { isUnreadableRecord, RecordFile } from "./record-file.js";
import { childId, hasEnded, type JobError, type JobRecord, newTaskRecord, type TaskRecord } from "./records.js";
import { releaseJob } from "./release.js";

export interface CreateOptions extends Pick<JobRecord, "newestWins" | "origin" | "unlisted"> {
  /** The version to read, if the caller has just looked it up. */
  source?: StoredObject;
  /** Starts anew a job that exists, unless a worker has it. */
  force?: boolean;
}

/** A marker older than this with no record is that of a creator who died between the two. */
const ORPHAN_AGE_MS = 600_000;
/** What may safely be looked up as an id. */
const JOB_ID = /^\w{1,64}$/;

/** The same spec on the same version of an object is the same job. */
export function jobIdOf(spec: JobSpec, { version }: StoredObject): string {
  const sorted = (_: string, value: unknown): unknown =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)))
      : value;
  return `j${digestOf(JSON.stringify([version, spec], sorted), 23)}`;
}

/**
 * The jobs in a state store, from any machine. A job is on the open list from before its record is stored until
 * `close`, so a queue that has lost everything can be filled again from `open`.
 */
export class Jobs {
  readonly #stores: Pick<JobContext, "state" | "storage">;
  readonly #state: StateStore;

  constructor(stores: Pick<JobContext, "state" | "storage">) {
    this.#stores = stores;
    this.#state = stores.state;
  }

  /** Stores a job for a spec that `parseSpec` gave, or finds the one that is there. */
  async create(spec: JobSpec, options: CreateOptions = {}): Promise<{ record: JobRecord; isNew: boolean }> {
    const source = options.source ?? (await this.#stores.storage.stat(spec.input));
    if (!source) throw inputMissing(spec.input);
    const id = jobIdOf(spec, source);
    const file = RecordFile.ofJob(this.#state, id);
    for (;;) {
      const current = await file.load();
      if (current && (!options.force || heldForMs(current.record.holder) > 0))
        return { record: current.record, isNew: false };
      if (!options.unlisted) await this.#list(id);
      const { newestWins, origin, unlisted } = options;
      const task = newTaskRecord();
      const record: JobRecord = {
        id,
        runId: `${id}-${randomBytes(4).toString("hex")}`,
        ...task,
        createdAt: task.updatedAt,
        spec,
        source,
        newestWins,
        origin,
        unlisted,
      };
      if (!(await file.replace(record, current?.version))) continue;
      if (current && current.record.status !== "done") await releaseJob(current.record, this.#stores);
      return { record, isNew: true };
    }
  }

  async get(id: string): Promise<JobRecord | undefined> {
    return JOB_ID.test(id) ? (await RecordFile.ofJob(this.#state, id).load())?.record : undefined;
  }

  /** With the progress of any ranges that are under way. */
  async report(record: JobRecord): Promise<Report> {
    if (!record.ranges || record.status === "done") return reportOf(record);
    const tasks = await Promise.all(
      record.ranges.map(
        async (_, index) => (await this.#child(record, "range", index).load().catch(unlessUnreadable))?.record,
      ),
    );
    const progress = addProgress(tasks.flatMap((task) => task?.progress ?? []));
    return reportOf({ ...record, progress: record.status === "running" ? progress : (record.progress ?? progress) });
  }

  /** Every job's id, the last changed first. */
  async ids(): Promise<{ id: string; modifiedAt: Date }[]> {
    const found: { id: string; modifiedAt: Date }[] = [];
    for await (const { key, modifiedAt } of this.#state.list("jobs/"))
      found.push({ id: key.slice("jobs/".length, -".json".length), modifiedAt });
    return found.sort((one, other) => other.modifiedAt.getTime() - one.modifiedAt.getTime());
  }

  /** The jobs that are not closed, and since when. */
  async *open(): AsyncIterable<{ id: string; modifiedAt: Date }> {
    for await (const { key, modifiedAt } of this.#state.list("open/"))
      yield { id: key.slice("open/".length), modifiedAt };
  }

  /** Whether a job is on the open list: it has not ended, or what follows its end is still to be done. */
  async isOpen(id: string): Promise<boolean> {
    return (await this.#state.get(`open/${id}`)) !== undefined;
  }

  /** Takes a job off the open list, once it has ended and all that follows from that is done. */
  async close(id: string): Promise<void> {
    await this.#state.remove(`open/${id}`);
    // It may have been retried meanwhile.
    const record = await this.get(id);
    if (record && !hasEnded(record)) await this.#list(id);
  }

  /** Stops a job that has not ended. Its worker notices within seconds, and cannot checkpoint again. */
  cancel(id: string): Promise<JobRecord> {
    return this.#modify(id, (record) => {
      // Past this point its outputs may have begun to appear.
      const isCommitting = record.checkpoint?.sealed === true && heldForMs(record.holder) > 0;
      if (hasEnded(record) || isCommitting) return undefined;
      return { ...record, status: "cancelled", holder: undefined, finishedAt: new Date().toISOString() };
    });
  }

  /** Fails this run of a job from outside its task, unless it has ended. */
  async fail({ id, runId }: JobRecord, error: JobError): Promise<void> {
    const now = new Date().toISOString();
    await RecordFile.ofJob(this.#state, id).modify((latest) =>
      latest?.runId === runId && !hasEnded(latest)
        ? { ...latest, status: "failed", error, holder: undefined, finishedAt: now, updatedAt: now }
        : undefined,
    );
  }

  /** Makes a failed or cancelled job ready to go on from its checkpoint. The caller queues it. */
  async retry(id: string): Promise<JobRecord> {
    const fresh = {
      status: "queued",
      attempts: 0,
      rewinds: undefined,
      error: undefined,
      notBefore: undefined,
      finishedAt: undefined,
    } as const;
    const job = await this.#modify(id, () => undefined);
    if (job.status !== "failed" && job.status !== "cancelled") return job;
    for (const index of job.cuts?.keys() ?? []) {
      for (const kind of ["survey", "range"] as const) {
        await this.#child(job, kind, index).modify((task) =>
          task?.status === "failed" ? { ...task, ...fresh } : undefined,
        );
      }
    }
    if (!job.unlisted) await this.#list(id);
    const retried = await this.#modify(id, (record) =>
      record.status === job.status ? { ...record, ...fresh } : undefined,
    );
    if (!job.unlisted) await this.#list(id);
    return retried;
  }

  /** Frees the uploads of a failed or cancelled job. */
  async release(id: string): Promise<JobRecord> {
    const record = await this.#modify(id, () => undefined);
    if (record.status === "failed" || record.status === "cancelled") await releaseJob(record, this.#stores);
    return record;
  }

  /** Forgets a job, and frees what it holds. The same message would then run it again. */
  async remove(record: JobRecord): Promise<void> {
    if (record.status !== "done") await releaseJob(record, this.#stores);
    for (const prefix of [`tasks/${record.id}/`, `tails/${record.id}/`]) {
      for await (const { key } of this.#state.list(prefix)) await this.#state.remove(key);
    }
    await this.#state.remove(`open/${record.id}`);
    await this.#state.remove(RecordFile.ofJob(this.#state, record.id).key);
  }

  /** Removes the jobs that ended before a time, but for those that `keeps` holds on to. Gives how many. */
  async expire(before: Date, keeps?: (record: JobRecord) => Promise<boolean>): Promise<number> {
    let count = 0;
    for (const { id, modifiedAt } of await this.ids()) {
      // A record that cannot be read is left as it is.
      const record = modifiedAt < before ? await this.get(id).catch(() => undefined) : undefined;
      if (!record || !hasEnded(record) || (await keeps?.(record))) continue;
      // One that cannot be freed now must not hold up the rest. It is tried again the next time.
      count += await this.remove(record).then(
        () => 1,
        () => 0,
      );
    }
    for await (const { key, modifiedAt } of this.#state.list("claims/"))
      if (modifiedAt < before) await this.#state.remove(key);
    for await (const { id, modifiedAt } of this.open()) {
      const isOrphan =
        Date.now() - modifiedAt.getTime() > ORPHAN_AGE_MS &&
        !(await this.#state.get(RecordFile.ofJob(this.#state, id).key));
      if (isOrphan) await this.#state.remove(`open/${id}`);
    }
    return count;
  }

  async #list(id: string): Promise<void> {
    await this.#state.put(`open/${id}`, Buffer.from(id), undefined);
  }

  #child(job: JobRecord, kind: "survey" | "range", index: number): RecordFile<TaskRecord> {
    return RecordFile.ofChild(this.#state, job, childId(job.id, kind, index));
  }

  async #modify(id: string, change: (record: JobRecord) => JobRecord | undefined): Promise<JobRecord> {
    const stamped = (record: JobRecord | undefined): JobRecord | undefined => {
      const changed = record && change(record);
      return changed && { ...changed, updatedAt: new Date().toISOString() };
    };
    const record = JOB_ID.test(id) ? await RecordFile.ofJob(this.#state, id).modify(stamped) : undefined;
    if (!record) throw jobMissing(id);
    return record;
  }
}

/** A range's record that cannot be read fails its job, whose report must still be there to say so. */
function unlessUnreadable(error: unknown): undefined {
  if (!isUnreadableRecord(codeOf(error))) throw error;
}
