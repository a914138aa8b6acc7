import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { isRetryable, quoted, RowmillError, SpecError } from "../errors.js";
import { inputMissing } from "../job/faults.js";
import type { Report } from "../job/report.js";
import { isStream } from "../job/spec/addresses.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { parseSpec, rejectsAddress } from "../job/spec/parse-spec.js";
import { jobIdOf } from "../job/state/jobs.js";
import { hasEnded } from "../job/state/records.js";
import type { BullQueue } from "../queue/bull-queue.js";
import type { WorkerConfig } from "./config/config-schema.js";
import { loadSettings, type Settings } from "./config/settings.js";
import { alreadyDone } from "./run-job.js";
import { openSharedQueue } from "./shared-queue.js";
import { openStores, type Stores } from "./stores.js";
import { type Notice, storeSubmission, type Submission } from "./submission.js";
import { checkSize } from "./trust/policy.js";

const LOOK_MS = 50;
const LOOKS_PER_READ = 4;
const LOOKS_PER_RESEND = 40;
const LOOKS_BEFORE_HINT = 100;

export interface SubmitOptions {
  /** The workers' config or its file, for its `state`, `redis` and `queue`. By default those of the environment. */
  config?: string | WorkerConfig;
  /** Overrides the config's `state`. */
  state?: string;
  /** Starts anew, even if the job is done or has a checkpoint. */
  force?: boolean;
  /** Resolves only when the job has ended, with its report. */
  wait?: boolean;
  /** Ends the wait. The job goes on. */
  signal?: AbortSignal;
  /** Called as soon as the job is queued. */
  onQueued?: (id: string) => void;
  /** Called now and then during the wait. */
  onProgress?: (report: Report) => void;
  onWarning?: (message: string) => void;
}

export interface SubmittedJob {
  id: string;
  /** Present if the job has ended: always with `wait`, and otherwise if it is known to be done already. */
  report?: Report;
}

interface Channels {
  settings: Settings;
  /** Absent if the workers' state store is not known here. */
  stores?: Stores;
  queue?: BullQueue;
}

/**
 * Hands a job to the workers by every way there is. Its record is stored if their state store is known, which makes it
 * safe from the loss of Redis; and the spec goes through Redis, so that they need have nothing else in common.
 */
export async function submitJob(given: JobSpec, options: SubmitOptions = {}): Promise<SubmittedJob> {
  const spec = parseSpec(given);
  if ([spec.input, rejectsAddress(spec), ...spec.outputs.map(({ to }) => to)].some(isStream))
    throw new SpecError(
      "usage",
      "A worker cannot use this command's standard input or output. Name files, or use `rowmill run`.",
    );
  const settings = await loadSettings(options.config, options.state);
  checkSize(spec, settings.policy);
  const stores = await openStores({ stateAddress: settings.stateAddress, storage: settings.storage });
  let queue: BullQueue | undefined;
  try {
    const source = await stores.storage.stat(spec.input, options.signal);
    if (!source) throw inputMissing(spec.input);
    queue = await openSharedQueue(settings);
    const submission = { id: jobIdOf(spec, source), ticket: `s${randomUUID()}`, spec, source, force: options.force };
    const sharesState = await isWorkersState(settings, queue, options);
    return await hand(submission, { settings, queue, stores: sharesState ? stores : undefined }, options);
  } finally {
    await queue?.close();
    stores.close();
  }
}

async function isWorkersState(
  settings: Settings,
  queue: BullQueue | undefined,
  options: SubmitOptions,
): Promise<boolean> {
  const announced = await queue?.notices.announcedState();
  if (!queue || announced === settings.stateAddress) return true;
  if (announced !== undefined && settings.isStateGiven) {
    options.onWarning?.(
      `This queue's last worker kept its state at ${quoted(announced, 300)}, and this command was given ${quoted(settings.stateAddress, 300)}. The job is stored in both, and runs once for each that has workers.`,
    );
  }
  return settings.isStateGiven;
}

async function hand(submission: Submission, channels: Channels, options: SubmitOptions): Promise<SubmittedJob> {
  const { stores, queue } = channels;
  const { id } = submission;
  if (stores) {
    const { record, wasDone } = await storeSubmission(submission, stores);
    if (wasDone) {
      options.onQueued?.(id);
      return { id, report: alreadyDone(await stores.jobs.report(record)) };
    }
    submission = { ...submission, runId: record.runId };
  }
  const notices: string[] = [];
  if (options.wait) await queue?.notices.listen(id, (json) => notices.push(json));
  await queue?.send(submission.ticket, { submission });
  options.onQueued?.(id);
  if (!queue && !channels.settings.isStateGiven && !options.wait) options.onWarning?.(noWorkerYet(channels.settings));
  return options.wait ? { id, report: await follow(submission, notices, channels, options) } : { id };
}

/** Notices can be lost, and so can the submission. Sending it again brings an answer in either case. */
async function follow(
  submission: Submission,
  notices: string[],
  channels: Channels,
  options: SubmitOptions,
): Promise<Report> {
  const { settings, stores, queue } = channels;
  const { id, ticket } = submission;
  let { runId } = submission;
  let hasStarted = false;
  for (let look = 1; ; look++) {
    await sleep(LOOK_MS, undefined, { signal: options.signal });
    const reports: Report[] = [];
    for (const notice of notices.splice(0).map((json) => JSON.parse(json) as Notice)) {
      if ("refusal" in notice) {
        const { code, message, inSpec } = notice.refusal;
        if (notice.ticket === ticket) throw new (inSpec ? SpecError : RowmillError)(code, message);
      } else if (notice.ticket === ticket || notice.runId === runId) {
        runId = notice.runId;
        reports.push(notice.ticket === ticket && notice.wasDone ? alreadyDone(notice.report) : notice.report);
      }
    }
    if (stores && runId === submission.runId && look % LOOKS_PER_READ === 0)
      reports.push(...(await storedReport(id, stores)));
    const ended = reports.find(hasEnded);
    if (ended) return ended;

    for (const report of reports.filter(({ startedAt }) => startedAt !== undefined)) {
      hasStarted = true;
      options.onProgress?.(report);
    }
    if (look === LOOKS_BEFORE_HINT && !hasStarted) options.onWarning?.(noWorkerYet(settings));
    if (look % LOOKS_PER_RESEND === 0)
      await queue?.send(ticket, { submission: { ...submission, runId } }).catch(unlessPassing);
  }
}

async function storedReport(id: string, { jobs }: Stores): Promise<Report[]> {
  try {
    const record = await jobs.get(id);
    if (!record) throw new RowmillError("job_missing", `The record of the job ${id} was removed from the state store.`);
    return [await jobs.report(record)];
  } catch (error) {
    unlessPassing(error);
    return [];
  }
}

function unlessPassing(error: unknown): void {
  if (!isRetryable(error)) throw error;
}

function noWorkerYet({ redis, stateAddress }: Settings): string {
  const place = redis
    ? `the Redis queue ${quoted(redis.name)}`
    : `the state ${quoted(stateAddress, 300)} (REDIS_URL is not set here)`;
  return `No worker has started the job yet. It waits for a free \`rowmill worker\` on ${place}.`;
}
