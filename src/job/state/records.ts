import type { Warning } from "../../errors.js";
import type { Plan } from "../plan/plan.js";
import type { Position } from "../position.js";
import type { Progress } from "../progress.js";
import type { Range, Survey } from "../ranges/survey.js";
import type { SinkState } from "../sinks/sink.js";
import type { JobSpec } from "../spec/job-spec.js";
import type { StoredObject } from "../storage.js";
import type { Tally } from "../tally.js";

export type JobStatus = "queued" | "running" | "done" | "failed" | "cancelled";

/** Why a job failed, or why its last attempt did. */
export interface JobError {
  code: string;
  message: string;
  /** Whether the spec is at fault, rather than the data or a service. */
  inSpec?: boolean;
}

/** The worker that has a task, and until when. */
export interface Holder {
  /** Unique to one attempt. */
  owner: string;
  host: string;
  pid: number;
  processStartedAt: number;
  expiresAt: string;
}

/** A place in the input, with the state of every sink there. Once `sealed`, all that is left is to commit. */
export interface Checkpoint {
  position: Position;
  tally: Tally;
  sinks: SinkState[];
  sealed: boolean;
}

/** One unit of work, which one worker at a time holds. */
export interface TaskRecord {
  status: JobStatus;
  /** Attempts since the task last got further. */
  attempts: number;
  /** How often it has gone on from a checkpoint. */
  resumes: number;
  /** How often it has begun its objects anew, having found an upload gone. Getting further does not reset this. */
  rewinds?: number;
  holder?: Holder;
  /** The end of the wait after a failed attempt. */
  notBefore?: string;
  checkpoint?: Checkpoint;
  progress?: Progress;
  /** What a survey task found. */
  survey?: Survey;
  error?: JobError;
  startedAt?: string;
  finishedAt?: string;
  updatedAt: string;
}

/** A job. It is also the record of the job's own task, which does all the work unless the input is cut into ranges. */
export interface JobRecord extends TaskRecord {
  id: string;
  /** Differs each time the same job is run anew, so that one run's uploads and transactions are never another's. */
  runId: string;
  spec: JobSpec;
  source: StoredObject;
  createdAt: string;
  /** Whether its outputs give way to those of any job with a newer input, not only one with the same address. */
  newestWins?: boolean;
  /** It was run by hand, and is kept off the list of open jobs so that no worker takes it up. */
  unlisted?: boolean;
  /** Plain JSON that whoever created the job wants back, such as what to do with the source afterwards. */
  origin?: unknown;
  plan?: Plan;
  plannedAt?: string;
  /** The offsets at which the input is cut, and the exact ranges once the surveys are in. */
  cuts?: number[];
  ranges?: Range[];
  warnings?: Warning[];
}

export type PlannedJob = JobRecord & { plan: Plan; plannedAt: string };

export function isPlanned(job: JobRecord): job is PlannedJob {
  return job.plan !== undefined;
}

export function hasEnded({ status }: Pick<TaskRecord, "status">): boolean {
  return status === "done" || status === "failed" || status === "cancelled";
}

export function newTaskRecord(): TaskRecord {
  return { status: "queued", attempts: 0, resumes: 0, updatedAt: new Date().toISOString() };
}

/** A task's id is its job's id, with `.survey-N` or `.range-N` after it for one of the job's children. */
export function childId(jobId: string, kind: "survey" | "range", index: number): string {
  return `${jobId}.${kind}-${index}`;
}

export function parseTaskId(taskId: string): { jobId: string; child?: { kind: "survey" | "range"; index: number } } {
  const [, jobId, kind, index] = /^(.+)\.(survey|range)-(\d+)$/.exec(taskId) ?? [];
  return jobId === undefined
    ? { jobId: taskId }
    : { jobId, child: { kind: kind as "survey" | "range", index: Number(index) } };
}
