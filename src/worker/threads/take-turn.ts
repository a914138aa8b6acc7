import { SpecError } from "../../errors.js";
import type { JobContext, TaskProgress } from "../../job/context.js";
import { jobErrorOf, runTask, type Turn } from "../../job/run-task.js";
import type { Jobs } from "../../job/state/jobs.js";
import { heldForMs } from "../../job/state/lease.js";
import { RecordFile } from "../../job/state/record-file.js";
import { hasEnded, type JobRecord, parseTaskId, type TaskRecord } from "../../job/state/records.js";
import type { WorkerEvent } from "../control.js";
import { isTrusted } from "../trust/origin.js";
import { checkSpec, type Policy } from "../trust/policy.js";
import type { TurnResult } from "./messages.js";

export interface TurnParts {
  context: JobContext;
  jobs: Jobs;
  policy: Policy;
  emit: (event: WorkerEvent) => void;
}

/** `runTask`, with what a worker adds: the allow lists before it, and events while it runs. */
export async function takeTurn(taskId: string, parts: TurnParts): Promise<TurnResult> {
  const { context, jobs } = parts;
  const { jobId, child } = parseTaskId(taskId);
  const job = await jobs.get(jobId);
  if (!job || job.unlisted) return { kind: "unknown" };

  const task = child ? (await RecordFile.ofChild(context.state, job, taskId).load())?.record : job;
  const turn: Turn = hasEnded(job) ? { next: "nothing" } : await runIfDue(taskId, job, task, parts);
  if (turn.next !== "nothing" || child) return { kind: "turn", turn };

  const record = await jobs.get(jobId);
  if (!record) return { kind: "unknown" };
  // It was retried just now.
  if (!hasEnded(record)) return { kind: "turn", turn: { next: "again", afterMs: 0, because: "held" } };
  if (!(await jobs.isOpen(jobId))) return { kind: "turn", turn };
  return { kind: "ended", record, report: await jobs.report(record) };
}

async function runIfDue(taskId: string, job: JobRecord, task: TaskRecord | undefined, parts: TurnParts): Promise<Turn> {
  const { context, emit } = parts;
  const backoffMs = task?.notBefore === undefined ? 0 : Date.parse(task.notBefore) - Date.now();
  const afterMs = Math.max(backoffMs, heldForMs(task?.holder));
  if (afterMs > 0) return { next: "again", afterMs, because: "held" };
  if (!isTrusted(job) && !(await admit(job, parts))) return { next: "nothing" };
  if (task?.checkpoint && !hasEnded(task) && !context.signal?.aborted) emit({ kind: "resumed" });
  return runTask(taskId, { ...context, onProgress: progressCounter(task, emit) });
}

/** Fails a job that this worker may not run. `submit` stores records unchecked, and links and configs change. */
async function admit(job: JobRecord, { jobs, policy }: TurnParts): Promise<boolean> {
  try {
    await checkSpec(job.spec, policy);
    return true;
  } catch (refusal) {
    if (!(refusal instanceof SpecError)) throw refusal;
    await jobs.fail(job, jobErrorOf(refusal));
    return false;
  }
}

/** Turns a task's totals into increments. What an earlier attempt reached is not counted again. */
function progressCounter(task: TaskRecord | undefined, emit: TurnParts["emit"]): (progress: TaskProgress) => void {
  const { tally, readBytes = 0 } = task?.progress ?? {};
  const most = {
    written: tally?.written ?? 0,
    rejected: tally?.rejected ?? 0,
    filtered: tally?.filtered ?? 0,
    readBytes,
  };
  function gain(name: keyof typeof most, total: number): number {
    const gained = Math.max(0, total - most[name]);
    most[name] += gained;
    return gained;
  }
  return ({ rows, readBytes }) =>
    emit({
      kind: "progress",
      written: gain("written", rows.written),
      rejected: gain("rejected", rows.rejected),
      filtered: gain("filtered", rows.filtered),
      readBytes: gain("readBytes", readBytes),
    });
}
