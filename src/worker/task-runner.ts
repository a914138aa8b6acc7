import { codeOf, isRetryable, messageOf } from "../errors.js";
import type { Report } from "../job/report.js";
import type { Turn } from "../job/run-task.js";
import { isUnreadableRecord } from "../job/state/record-file.js";
import { type JobRecord, parseTaskId } from "../job/state/records.js";
import { logEnding } from "./log-ending.js";
import type { Parts } from "./parts.js";
import type { Sweeper } from "./sweeper.js";
import type { ThreadPool } from "./threads/thread-pool.js";

/** A task that must wait is looked at this often, so that a cancel, a retry or a freed lease is soon acted on. */
const MAX_DELAY_MS = 2000;
const NOTHING: Turn = { next: "nothing" };

interface RunnerParts extends Parts {
  pool: ThreadPool;
  sweeper: Sweeper;
  afterwards: (record: JobRecord, report: Report) => Promise<void>;
}

/** Gives a queue's entry its turn on a thread, and sees a job that has ended off the open list. */
export async function runEntry(taskId: string, parts: RunnerParts): Promise<Turn> {
  const { pool, sweeper, log, emit } = parts;
  const { jobId } = parseTaskId(taskId);
  const fields = { job: jobId, task: taskId };
  const result = await pool.run(taskId);
  switch (result.kind) {
    case "ended":
      await finishJob(result.record, result.report, parts);
      return NOTHING;
    case "unknown":
      // A job is listed just before its record is stored, so the record may yet come.
      log.debug(fields, "The state store has no such job.");
      sweeper.rest(jobId);
      return NOTHING;
    case "fault":
      log[result.isLasting ? "error" : "warn"]({ ...fields, code: result.code }, result.message);
      if (!result.isLasting) return { next: "again", afterMs: MAX_DELAY_MS, because: "fault" };
      sweeper.rest(jobId);
      // A child that ended so would only be asked for again at once, unless its parent cannot read its record either.
      return taskId === jobId || isUnreadableRecord(result.code)
        ? NOTHING
        : { next: "again", afterMs: MAX_DELAY_MS, because: "fault" };
    case "turn": {
      const { turn } = result;
      if (turn.next !== "again") return turn;
      if (turn.because === "stopped") log.info(fields, "The task is handed back.");
      if (turn.error) {
        const { code } = turn.error;
        log.warn(
          { ...fields, code },
          `An attempt failed (${code}). Trying again in ${Math.ceil(turn.afterMs / 1000)} s.`,
        );
        emit({ kind: "retried" });
      }
      return { ...turn, afterMs: Math.min(turn.afterMs, MAX_DELAY_MS) };
    }
  }
}

/** The job stays open until what follows it is done, so that is done at least once whoever dies. */
async function finishJob(record: JobRecord, report: Report, parts: RunnerParts): Promise<void> {
  const { stores, sweeper, log, emit, post } = parts;
  try {
    await parts.afterwards(record, report);
  } catch (error) {
    const isPassing = isRetryable(error);
    log[isPassing ? "warn" : "error"](
      { job: record.id, code: codeOf(error) },
      `The job is ${record.status}, and what follows it ${isPassing ? "will be tried again" : "has failed"}: ${messageOf(error)}`,
    );
    if (isPassing) return sweeper.rest(record.id);
  }
  await stores.jobs.close(record.id);
  logEnding(log, report);
  emit({ kind: "ended", report });
  await post(record.id, { runId: record.runId, report });
}
