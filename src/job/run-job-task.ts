import type { JobContext } from "./context.js";
import { Source } from "./input/source.js";
import { planJob } from "./plan/plan-job.js";
import { commit, enforceThreshold, seal } from "./publish.js";
import { pump } from "./pump.js";
import { planCuts } from "./ranges/plan-cuts.js";
import { isPastCount } from "./reject-threshold.js";
import { destinationsOf } from "./sinks/destinations.js";
import { type Task, withSinks } from "./sinks/open-sinks.js";
import type { Lease } from "./state/lease.js";
import { isPlanned, type JobRecord, type PlannedJob } from "./state/records.js";

/** A task's work is done, with this to save; or it must wait for these children. */
export type Step = { done: Partial<JobRecord> } | { waitFor: string[] };

/** A job's own task: plan once, then do the whole input here, or have its ranges done and join them. */
export async function runJobTask(lease: Lease<JobRecord>, context: JobContext, readSignal: AbortSignal): Promise<Step> {
  const { id, spec, source: object } = lease.record;
  const source = new Source(context.storage, object, readSignal);
  try {
    if (!isPlanned(lease.record)) {
      const plan = await planJob(id, source, spec, context);
      await lease.update({ plan, plannedAt: new Date().toISOString(), cuts: planCuts(plan, spec, object, context) });
    }
    const task = { job: lease.record as PlannedJob, lease, context };
    if (!task.job.cuts) return await runWhole(task, source);
    const { leadRanges } = await import("./ranges/lead-ranges.js");
    return await leadRanges(task, lease, source);
  } finally {
    await source.close();
  }
}

/** source → blocks → converters → sinks, with checkpoints behind; then seal, and commit. */
function runWhole(task: Task, source: Source): Promise<Step> {
  const { spec, plan, checkpoint } = task.job;
  const destinations = destinationsOf(task.job);
  return withSinks(task, destinations, checkpoint?.sinks, async (sinks) => {
    if (!checkpoint?.sealed) {
      const reached = await pump(task, source, { start: plan.input.start }, sinks, (tally) => isPastCount(tally, spec));
      await enforceThreshold(task, sinks, reached);
      await seal(task, sinks, reached);
    }
    return { done: { warnings: await commit(task, destinations, sinks) } };
  });
}
