import { RowmillError } from "../../errors.js";
import type { Source } from "../input/source.js";
import type { Step } from "../run-job-task.js";
import type { Task } from "../sinks/open-sinks.js";
import type { Lease } from "../state/lease.js";
import { RecordFile } from "../state/record-file.js";
import { childId, type JobRecord, type PlannedJob, type TaskRecord } from "../state/records.js";
import { removePieces } from "../state/release.js";
import { joinRanges } from "./join-ranges.js";
import { checkRanges } from "./shares.js";
import { chainSurveys } from "./survey.js";

const CHILDREN_READ_AT_ONCE = 16;

/**
 * The job's own task when its input is cut. It is run again whenever its children are done, and each time does what
 * the records show to be next: have the cuts surveyed, chain the surveys, have the ranges done, join them.
 */
export async function leadRanges(task: Task, lease: Lease<JobRecord>, source: Source): Promise<Step> {
  const { plan, cuts = [] } = task.job;
  if (!task.job.ranges) {
    const surveys = await children(task, "survey", cuts.length - 1);
    if ("waitFor" in surveys) return surveys;
    const ranges =
      cuts.length > 1
        ? await chainSurveys(
            source,
            plan,
            cuts,
            surveys.map(({ survey }) => survey!),
          )
        : [{ start: plan.input.start }];
    await lease.update({ ranges });
    task = { ...task, job: lease.record as PlannedJob };
  }
  const ranges = await children(task, "range", task.job.ranges!.length);
  if ("waitFor" in ranges) return ranges;

  if (!task.job.checkpoint?.sealed) await checkRanges(task, ranges);
  const warnings = await joinRanges(task, ranges);
  await removePieces(task.job, task.context);
  return { done: { warnings, resumes: ranges.reduce((sum, { resumes }) => sum + resumes, task.job.resumes) } };
}

/** The children's records if all are done, or else the ids of those that are not. */
async function children(
  { job, context }: Task,
  kind: "survey" | "range",
  count: number,
): Promise<TaskRecord[] | { waitFor: string[] }> {
  const ids = Array.from({ length: count }, (_, index) => childId(job.id, kind, index));
  const records: (TaskRecord | undefined)[] = [];
  for (let first = 0; first < count; first += CHILDREN_READ_AT_ONCE) {
    const some = ids.slice(first, first + CHILDREN_READ_AT_ONCE);
    records.push(
      ...(await Promise.all(some.map(async (id) => (await RecordFile.ofChild(context.state, job, id).load())?.record))),
    );
  }
  const error = records.find((record) => record?.status === "failed")?.error;
  if (error) throw new RowmillError(error.code, error.message);
  const waitFor = ids.filter((_, index) => records[index]?.status !== "done");
  return waitFor.length > 0 ? { waitFor } : (records as TaskRecord[]);
}
