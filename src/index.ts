import type { JobSpec } from "./job/spec/job-spec.js";
import type { RunningWorker, WorkerOptions } from "./server/start-worker.js";
import type { WorkerConfig } from "./worker/config/config-schema.js";
import type { SubmitOptions, SubmittedJob } from "./worker/submit-job.js";

export { type Outcome, RowmillError, SpecError, type Warning } from "./errors.js";
export type { JobSettings, TaskProgress } from "./job/context.js";
export type { TransformFunction, TransformRow } from "./job/convert/transform.js";
export type { Inspection } from "./job/inspect.js";
export type { Report, ReportedColumn } from "./job/report.js";
export type { JobError, JobStatus } from "./job/state/records.js";
export type { Reject, SkippedLine } from "./job/tally.js";
export type { KafkaSettings } from "./kafka/settings.js";
export { inspect } from "./worker/inspect.js";
export { runJob, type RunOptions } from "./worker/run-job.js";
export type { JobSpec, RunningWorker, SubmitOptions, SubmittedJob, WorkerConfig, WorkerOptions };

/**
 * Starts a worker in this process, from a config or the path of its file, and resolves once it is taking jobs.
 * It handles no signals: call `stop`.
 */
export async function startWorker(config?: string | WorkerConfig, options?: WorkerOptions): Promise<RunningWorker> {
  return (await import("./server/start-worker.js")).startWorker(config, options);
}

/**
 * Queues a job for the workers. The same spec on the same version of its input is the same job: if that is done,
 * nothing runs, and if it has failed or was cancelled, it goes on.
 */
export async function submitJob(spec: JobSpec, options?: SubmitOptions): Promise<SubmittedJob> {
  return (await import("./worker/submit-job.js")).submitJob(spec, options);
}
