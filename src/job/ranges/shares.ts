import { codeOf, RowmillError } from "../../errors.js";
import { destinationsOf, type ObjectDestination } from "../sinks/destinations.js";
import type { Task } from "../sinks/open-sinks.js";
import type { SinkState } from "../sinks/sink.js";
import { RecordFile } from "../state/record-file.js";
import { childId, newTaskRecord, type PlannedJob, type TaskRecord } from "../state/records.js";
import { discardUploads, rewound } from "../state/release.js";

/** What one finished range wrote of one object: a piece, or a part that is sealed. */
export interface Share {
  range: number;
  output: number;
  destination: ObjectDestination;
  state: SinkState;
}

/** In the ranges' order. */
export function sharesOf(job: PlannedJob, ranges: TaskRecord[]): Share[] {
  return ranges.flatMap(({ checkpoint }, range) =>
    destinationsOf(job, range).flatMap((destination, output) => {
      const state = checkpoint!.sinks[output]!;
      return destination.kind === "object" && state.upload !== undefined ? [{ range, output, destination, state }] : [];
    }),
  );
}

/** Reopens the ranges whose shares have been removed, and throws `upload_lost` if there are any. */
export async function checkRanges(task: Task, ranges: TaskRecord[]): Promise<void> {
  const lost = new Set<number>();
  for (const share of sharesOf(task.job, ranges)) if (await isLost(task, share)) lost.add(share.range);
  for (const range of lost) await reopenRange(task, range);
  if (lost.size > 0) throw rangeLost(Math.min(...lost));
}

/** Has a finished range write its objects again. */
export async function reopenRange({ job, lease, context }: Task, range: number): Promise<void> {
  const file = RecordFile.ofChild(context.state, job, childId(job.id, "range", range));
  const current = await file.load();
  // To a stale worker every range looks lost, once another has joined them and removed the pieces.
  await lease.update();
  const checkpoint = current?.record.checkpoint;
  if (await file.replace({ ...newTaskRecord(), checkpoint: rewound(job, checkpoint, range) }, current?.version))
    await discardUploads(job, checkpoint, range, context);
}

/** It counts as a lost upload, so a job whose ranges keep vanishing fails in the end. */
export function rangeLost(range?: number): RowmillError {
  const which = range === undefined ? "a range" : `range ${range + 1}`;
  return new RowmillError(
    "upload_lost",
    `What ${which} wrote was removed before it was joined, so it must be written again. ` +
      "Check that nothing else removes files beside the output.",
    { outcome: "retry" },
  );
}

async function isLost({ lease, context }: Task, { destination: { role, target }, state }: Share): Promise<boolean> {
  const { storage } = context;
  context.signal?.throwIfAborted();
  if (role === "piece") return (await storage.stat(target.address, lease.signal))?.sizeBytes !== state.bytes;
  try {
    await (await storage.upload(target, { state: state.upload }, lease.signal)).close();
    return false;
  } catch (error) {
    if (codeOf(error) !== "upload_lost") throw error;
    return true;
  }
}
