import type { JobContext } from "../context.js";
import { destinationsOf } from "../sinks/destinations.js";
import { emptyTally } from "../tally.js";
import { RecordFile } from "./record-file.js";
import {
  type Checkpoint,
  childId,
  isPlanned,
  type JobRecord,
  newTaskRecord,
  type PlannedJob,
  type TaskRecord,
} from "./records.js";
import { Tails } from "./tails.js";

type Stores = Pick<JobContext, "state" | "storage">;

/** A checkpoint from which objects start anew. A topic keeps its mark: what it has committed stays committed. */
export function rewound(job: PlannedJob, checkpoint: Checkpoint | undefined, range?: number): Checkpoint | undefined {
  if (!checkpoint?.sinks.some(({ mark }) => mark)) return undefined;
  const position = range === undefined ? job.plan.input.start : job.ranges![range]!.start;
  return {
    position,
    tally: emptyTally(),
    sinks: checkpoint.sinks.map(({ mark }) => ({ rows: 0, bytes: 0, mark })),
    sealed: false,
  };
}

/** Frees the uploads of one task. */
export async function discardUploads(
  job: PlannedJob,
  checkpoint: Checkpoint | undefined,
  range: number | undefined,
  { storage }: Stores,
): Promise<void> {
  for (const [index, destination] of destinationsOf(job, range).entries()) {
    const upload = checkpoint?.sinks[index]?.upload;
    if (destination.kind === "object")
      await storage.discard(destination.target, upload === undefined ? undefined : { state: upload });
  }
}

/** Removes the objects that ranges wrote to be stitched. */
export async function removePieces(job: PlannedJob, { storage }: Stores): Promise<void> {
  for (const range of job.ranges?.keys() ?? []) {
    for (const destination of destinationsOf(job, range)) {
      if (destination.kind !== "object" || destination.role !== "piece") continue;
      // A stale worker may have begun the piece again after it was committed.
      await storage.discard(destination.target);
      const piece = await storage.stat(destination.target.address);
      if (piece) await storage.remove(piece);
    }
  }
}

/**
 * Frees what a turn that was cut short began, and nobody else will come back for: the uploads that no checkpoint came
 * to name, or all of it if this run of the job is over.
 */
export async function releaseLeftovers(job: PlannedJob, range: number | undefined, stores: Stores): Promise<void> {
  const { state, storage } = stores;
  const latest = (await RecordFile.ofJob(state, job.id).load())?.record;
  if (latest?.runId !== job.runId || latest.status === "done") {
    await discardUploads(job, undefined, range, stores);
    return new Tails(state, job.id).removeAll(job.runId);
  }
  const task =
    range === undefined
      ? latest
      : (await RecordFile.ofChild(state, job, childId(job.id, "range", range)).load())?.record;
  for (const [index, destination] of destinationsOf(job, range).entries())
    if (destination.kind === "object")
      await storage.prune(destination.target, { state: task?.checkpoint?.sinks[index]?.upload });
}

/** Frees all that a job which has ended unfinished still holds. Run again, it writes its objects from the start. */
export async function releaseJob(job: JobRecord, stores: Stores): Promise<void> {
  if (!isPlanned(job)) return;
  for (const range of job.ranges?.keys() ?? []) {
    const file = RecordFile.ofChild(stores.state, job, childId(job.id, "range", range));
    await discardUploads(job, (await file.load())?.record.checkpoint, range, stores);
    await file.modify(
      (task): TaskRecord | undefined =>
        task && { ...newTaskRecord(), progress: task.progress, checkpoint: rewound(job, task.checkpoint, range) },
    );
  }
  await removePieces(job, stores);
  await discardUploads(job, job.checkpoint, undefined, stores);
  await new Tails(stores.state, job.id).removeAll(job.runId);
  if (!job.checkpoint) return;
  const isStillIdle = (latest: JobRecord | undefined): latest is JobRecord =>
    latest?.runId === job.runId && !latest.holder;
  await RecordFile.ofJob(stores.state, job.id).modify((latest) =>
    isStillIdle(latest) ? { ...latest, checkpoint: rewound(job, latest.checkpoint) } : undefined,
  );
}
