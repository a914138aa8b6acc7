import { codeOf, isRetryable, messageOf, RowmillError, SpecError } from "../errors.js";
import type { JobContext } from "./context.js";
import { runJobTask, type Step } from "./run-job-task.js";
import { Jobs } from "./state/jobs.js";
import { heldForMs, Lease } from "./state/lease.js";
import { RecordFile } from "./state/record-file.js";
import {
  hasEnded,
  isPlanned,
  type JobError,
  type JobRecord,
  newTaskRecord,
  parseTaskId,
  type TaskRecord,
} from "./state/records.js";
import { discardUploads, releaseJob, releaseLeftovers, rewound } from "./state/release.js";

const LEASE_MS = 30_000;
const MAX_ATTEMPTS = 8;
const BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 60_000;
/** How long a task that is asked to stop may spend on its checkpoint. */
const HAND_BACK_MS = 6000;

/** After these, going on from the checkpoint can never succeed, so the uploads are freed at once. */
const HOPELESS = new Set([
  "source_changed",
  "too_many_rejects",
  "output_exists",
  "corrupt_input",
  "corrupt_zip",
  "invalid_json",
  "inflation_limit",
  "row_too_long",
  "unreadable_csv",
]);

/** What the queue should do with a task after one turn at it. */
export type Turn =
  /** Nothing more: it is done, has failed or was cancelled, or there is no such job. */
  | { next: "nothing" }
  /** Run it again after a while. None of these should count against it in the queue; its record counts attempts. */
  | { next: "again"; afterMs: number; because: "held" | "fault" | "stopped"; error?: JobError }
  /** Run these, and then this one again. */
  | { next: "children"; taskIds: string[] };

/**
 * Takes one turn at a task, and records what came of it. It is safe to call for any task, any number of times, on any
 * number of machines at once. It throws only if the task's record cannot be read or written.
 */
export async function runTask(taskId: string, context: JobContext): Promise<Turn> {
  const { jobId, child } = parseTaskId(taskId);
  const jobFile = RecordFile.ofJob(context.state, jobId);
  const stored = await jobFile.load();
  if (!stored || hasEnded(stored.record)) return { next: "nothing" };
  const job = stored.record;
  if (!child)
    return takeTurn(jobFile, stored, context, {
      job: (lease) => lease.record,
      work: (lease, signal) => runJobTask(lease, context, signal),
    });

  if (!isPlanned(job) || (child.kind === "range" && !job.ranges)) return { next: "nothing" };
  const { runChild } = await import("./ranges/run-child.js");
  const file = RecordFile.ofChild(context.state, job, taskId);
  return takeTurn(file, (await file.load()) ?? { record: newTaskRecord(), version: undefined }, context, {
    job: () => job,
    range: child.kind === "range" ? child.index : undefined,
    onlyReads: child.kind === "survey",
    work: (lease, signal) => runChild({ job, lease, context }, child, signal),
    async isStillWanted() {
      const latest = (await jobFile.load())?.record;
      return latest?.runId === job.runId && !hasEnded(latest);
    },
    // This stops the other children, which would otherwise run on for nothing.
    onFailed: (error) => new Jobs(context).fail(job, error),
  });
}

interface Duty<Value extends TaskRecord> {
  job: (lease: Lease<Value>) => JobRecord;
  range?: number;
  onlyReads?: boolean;
  work: (lease: Lease<Value>, readSignal: AbortSignal) => Promise<Step>;
  isStillWanted?: () => Promise<boolean>;
  onFailed?: (error: JobError) => Promise<void>;
}

async function takeTurn<Value extends TaskRecord>(
  file: RecordFile<Value>,
  current: { record: Value; version: string | undefined },
  context: JobContext,
  duty: Duty<Value>,
): Promise<Turn> {
  const { signal: stop, leaseMs = LEASE_MS, maxAttempts = MAX_ATTEMPTS } = context;
  const { holder, notBefore, attempts, error } = current.record;
  if (hasEnded(current.record)) return { next: "nothing" };
  if (stop?.aborted) return { next: "again", afterMs: 0, because: "stopped" };
  const backoffMs = notBefore === undefined ? 0 : Date.parse(notBefore) - Date.now();
  if (backoffMs > 0) return { next: "again", afterMs: backoffMs, because: "fault", error };
  const heldMs = heldForMs(holder);
  const lease =
    heldMs > 0
      ? undefined
      : await Lease.take(file, current, { durationMs: leaseMs, isStillWanted: duty.isStillWanted });
  if (!lease) return { next: "again", afterMs: heldMs, because: "held" };

  // Asked to stop, a task stops reading at once, and has a little longer to save what it has.
  const reading = new AbortController();
  let deadline: NodeJS.Timeout | undefined;
  const handBack = (): void => {
    reading.abort(stop?.reason);
    deadline = setTimeout(() => lease.abort(stop?.reason), HAND_BACK_MS);
  };
  lease.signal.addEventListener("abort", () => reading.abort(lease.signal.reason));
  if (stop?.aborted) handBack();
  stop?.addEventListener("abort", handBack);
  try {
    if (attempts >= maxAttempts && !context.isAttended) throw diedTooOften(attempts);
    const step = await duty.work(lease, reading.signal);
    if ("waitFor" in step) {
      await lease.end({ attempts: 0 });
      return { next: "children", taskIds: step.waitFor };
    }
    await lease.end({ ...step.done, status: "done", error: undefined, finishedAt: new Date().toISOString() });
    return { next: "nothing" };
  } catch (thrown) {
    const turn = await recordFault(thrown, lease, context, duty).catch((error: unknown): Turn => {
      if (codeOf(error) !== "lease_lost") throw error;
      return { next: "again", afterMs: 0, because: "held" };
    });
    const job = duty.job(lease);
    // Failing to free these harms no row.
    if (isPlanned(job) && !duty.onlyReads) await releaseLeftovers(job, duty.range, context).catch(() => {});
    return turn;
  } finally {
    stop?.removeEventListener("abort", handBack);
    clearTimeout(deadline);
    // If the record could not be written, the lease must run out rather than be renewed for ever.
    lease.abort();
  }
}

async function recordFault<Value extends TaskRecord>(
  thrown: unknown,
  lease: Lease<Value>,
  context: JobContext,
  duty: Duty<Value>,
): Promise<Turn> {
  const { maxAttempts = MAX_ATTEMPTS, backoffMs = BACKOFF_MS } = context;
  const { attempts, checkpoint, rewinds = 0 } = lease.record;
  const job = duty.job(lease);
  if (context.signal?.aborted || codeOf(lease.signal.reason) === "lease_lost") {
    await lease.end({ status: "queued", attempts: attempts - 1 });
    return { next: "again", afterMs: 0, because: context.signal?.aborted ? "stopped" : "held" };
  }

  const error = jobErrorOf(thrown);
  const isUploadLost = error.code === "upload_lost";
  const mayTryAgain = Math.max(attempts, isUploadLost ? rewinds + 1 : 0) < maxAttempts;
  if (isUploadLost && mayTryAgain && isPlanned(job)) {
    await lease.update({ checkpoint: rewound(job, checkpoint, duty.range), rewinds: rewinds + 1 });
    await discardUploads(job, checkpoint, duty.range, context).catch(() => {});
    await lease.end({ status: "queued" });
    return { next: "again", afterMs: 0, because: "fault", error };
  }
  if (isRetryable(thrown) && mayTryAgain && (isPlanned(job) || !context.isAttended)) {
    const afterMs = Math.round(Math.min(MAX_BACKOFF_MS, backoffMs * 2 ** (attempts - 1)) * (0.75 + Math.random() / 2));
    await lease.end({ status: "queued", error, notBefore: new Date(Date.now() + afterMs).toISOString() });
    return { next: "again", afterMs, because: "fault", error };
  }

  const releases = HOPELESS.has(error.code) || (!checkpoint && !job.cuts);
  await lease.end({ status: "failed", error, finishedAt: new Date().toISOString() });
  await duty.onFailed?.(error);
  // What cannot be freed now is freed when the record expires.
  if (releases) await releaseJob(duty.job(lease), context).catch(() => {});
  return { next: "nothing" };
}

export function jobErrorOf(thrown: unknown): JobError {
  if (thrown instanceof SpecError) return { code: thrown.code, message: thrown.message, inSpec: true };
  if (thrown instanceof RowmillError) return { code: thrown.code, message: thrown.message };
  return { code: "internal_error", message: `rowmill met a fault that it has no name for: ${messageOf(thrown)}` };
}

function diedTooOften(attempts: number): RowmillError {
  return new RowmillError(
    "worker_died",
    `${attempts} workers in a row stopped on this task before it got any further. They may be short of memory.`,
  );
}
