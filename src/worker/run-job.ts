import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { RowmillError } from "../errors.js";
import { type JobContext, type JobSettings, MAX_DEFAULT_THREADS, type TaskProgress } from "../job/context.js";
import { inputMissing } from "../job/faults.js";
import type { Report } from "../job/report.js";
import { runTask } from "../job/run-task.js";
import { isStream, schemeOf } from "../job/spec/addresses.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { parseSpec } from "../job/spec/parse-spec.js";
import { Jobs } from "../job/state/jobs.js";
import { MemoryStore } from "../job/state/memory-store.js";
import { hasEnded, type JobError, type JobRecord } from "../job/state/records.js";
import type { KafkaSettings } from "../kafka/settings.js";
import { withoutUndefined } from "../mappings.js";
import { openStateStore } from "../storage/open-state-store.js";
import { openStorage } from "../storage/open-storage.js";
import { lazyTopics, stateAddress } from "./adapters.js";

const ATTEMPTS = 5;

export interface RunOptions extends JobSettings {
  /** Where checkpoints are kept: a folder or an `s3://` prefix. By default `ROWMILL_STATE`, or a folder in the home. */
  state?: string;
  /** By default from `KAFKA_BROKERS` and its fellows. */
  kafka?: KafkaSettings;
  /** Reads and checks everything, and writes nothing. */
  dryRun?: boolean;
  /** Starts anew, even if the job has a checkpoint or a worker has finished it. */
  force?: boolean;
  /** Takes a checkpoint and stops. The same call later goes on from there. */
  signal?: AbortSignal;
  onProgress?: (progress: TaskProgress) => void;
  /** Told of each passing fault, before the wait for the next attempt. */
  onRetry?: (error: JobError, afterMs: number) => void;
}

/**
 * Runs one job in this process, resuming it if an earlier call was cut short. It resolves with the report whether the
 * job is done or has failed. It rejects if the spec is wrong, the input is missing, or the signal is aborted.
 */
export async function runJob(given: JobSpec, options: RunOptions = {}): Promise<Report> {
  const spec = parseSpec(given);
  const storage = openStorage({ sync: false });
  const kafka = lazyTopics(options.kafka);
  let stored: Awaited<ReturnType<typeof openStateStore>> | undefined;
  try {
    const source = await storage.stat(spec.input, options.signal);
    if (!source) throw inputMissing(spec.input);
    const readsOnce = source.sizeBytes === undefined && schemeOf(spec.input) !== "http";
    const canResume = !options.dryRun && !readsOnce && !spec.outputs.some(({ to }) => isStream(to));
    stored = canResume ? await openStateStore(stateAddress(options.state), { sync: false }) : undefined;
    const context: JobContext = {
      threads: Math.min(availableParallelism(), MAX_DEFAULT_THREADS),
      maxAttempts: readsOnce ? 1 : ATTEMPTS,
      ...withoutUndefined(options),
      storage,
      state: stored ?? new MemoryStore(),
      topics: kafka.topics,
      isAttended: true,
    };
    const jobs = new Jobs(context);
    const { record } = await jobs.create(spec, { source, force: options.force, unlisted: true });
    // One that is done and unlisted is that of a run which was killed just before it removed its record.
    if (record.status === "done" && !record.unlisted) return alreadyDone(await jobs.report(record));
    if (hasEnded(record)) await jobs.retry(record.id);

    await runToEnd(record.id, context, options);
    const ended = (await jobs.get(record.id))!;
    const report = await jobs.report(ended);
    if (record.unlisted && !isWorthKeeping(ended)) await jobs.remove(ended);
    return report;
  } finally {
    await kafka.close();
    stored?.close();
    storage.close();
  }
}

async function runToEnd(taskId: string, context: JobContext, options: RunOptions): Promise<void> {
  for (;;) {
    const turn = await runTask(taskId, context);
    if (turn.next === "nothing") return;
    if (turn.next === "children") {
      for (const child of turn.taskIds) await runToEnd(child, context, options);
      continue;
    }
    context.signal?.throwIfAborted();
    if (turn.because === "held" && turn.afterMs > 0) {
      throw new RowmillError(
        "job_held",
        `Another process is running this job (${taskId}). Wait for it, or stop it with \`rowmill cancel\`.`,
      );
    }
    if (turn.error) options.onRetry?.(turn.error, turn.afterMs);
    await sleep(turn.afterMs, undefined, { signal: context.signal });
  }
}

/** An unfinished job that may have rows on a topic must keep its identity, or running it again would repeat them. */
function isWorthKeeping({ status, checkpoint, ranges, plan }: JobRecord): boolean {
  const hasTopic = !!plan && [...plan.outputs, plan.rejects].some(({ format }) => format === "kafka");
  return status !== "done" && (checkpoint !== undefined || ranges !== undefined || hasTopic);
}

export function alreadyDone(report: Report): Report {
  const message = "A worker has already done this job, so nothing was written. To run it anew, set force (--force).";
  return { ...report, warnings: [...report.warnings, { code: "already_done", message }] };
}
