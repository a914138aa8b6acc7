import { Source } from "../input/source.js";
import { seal } from "../publish.js";
import { pump } from "../pump.js";
import type { Step } from "../run-job-task.js";
import { destinationsOf } from "../sinks/destinations.js";
import { type Task, withSinks } from "../sinks/open-sinks.js";
import { surveyRange } from "./survey.js";

/** One of a job's children: the survey from one cut to the next, or the rows of one range. */
export async function runChild(
  task: Task,
  child: { kind: "survey" | "range"; index: number },
  readSignal: AbortSignal,
): Promise<Step> {
  const { job, context } = task;
  const source = new Source(context.storage, job.source, readSignal);
  try {
    if (child.kind === "range") return await runRange(task, source, child.index);
    return {
      done: { survey: await surveyRange(source, job.plan, job.cuts![child.index]!, job.cuts![child.index + 1]!) },
    };
  } finally {
    await source.close();
  }
}

/** Parts are left sealed, for the job to commit once every range is done. Pieces must exist to be stitched. */
function runRange(task: Task, source: Source, index: number): Promise<Step> {
  const { checkpoint } = task.lease.record;
  const destinations = destinationsOf(task.job, index);
  return withSinks(task, destinations, checkpoint?.sinks, async (sinks) => {
    if (!checkpoint?.sealed)
      await seal(task, sinks, await pump(task, source, task.job.ranges![index]!, sinks, () => false));
    for (const [at, destination] of destinations.entries()) {
      if (destination.kind === "object" && destination.role === "piece") await sinks[at]!.commit();
    }
    return { done: {} };
  });
}
