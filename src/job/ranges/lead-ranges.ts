import { RowmillError } from "../../errors.js";
import type { Source } from "../input/source.js";
import type { Step } from "../run-job-task.js";
import type { Task } from "../sinks/open-sinks.js";
import type { Lease } from "../state/lease.js";
import { RecordFile } from "../state/record-file.js";
import { childId, type JobRecord, newTaskRecord, type PlannedJob, type TaskRecord } from "../state/records.js";
import { discardUploads, removePieces, rewound } from "../state/release.js";
import { joinRanges, lostRanges, rangeLost } from "./join-ranges.js";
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

  const lost = task.job.checkpoint?.sealed ? [] : await lostRanges(task, ranges);
  for (const index of lost) await reopen(task, index, ranges[index]!);
  if (lost.length > 0) throw rangeLost(lost[0]!);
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

async function reopen({ job, lease, context }: Task, index: number, { checkpoint }: TaskRecord): Promise<void> {
  // To a stale worker every range looks lost, once another has joined them and removed the pieces.
  await lease.update();
  await discardUploads(job, checkpoint, index, context);
  await RecordFile.ofChild(context.state, job, childId(job.id, "range", index)).modify((task) =>
    task?.status === "done" ? { ...newTaskRecord(), checkpoint: rewound(job, task.checkpoint, index) } : undefined,
  );
}
