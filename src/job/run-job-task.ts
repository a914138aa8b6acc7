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
import { Tails } from "./state/tails.js";

/** A task's work is done, with this to save; or it must wait for these children. */
export type Step = { done: Partial<JobRecord> } | { waitFor: string[] };

/** A job's own task: plan once, then do the whole input here, or have its ranges done and join them. */
export async function runJobTask(lease: Lease<JobRecord>, context: JobContext, readSignal: AbortSignal): Promise<Step> {
  const { id, spec, source: object } = lease.record;
  const source = new Source(context.storage, object, readSignal);
  const isFirstTurn = !isPlanned(lease.record);
  try {
    if (isFirstTurn) {
      const plan = await planJob(id, source, spec, context);
      await lease.update({ plan, plannedAt: new Date().toISOString(), cuts: planCuts(plan, spec, object, context) });
    }
    const task = { job: lease.record as PlannedJob, lease, context };
    const step = task.job.cuts
      ? await (await import("./ranges/lead-ranges.js")).leadRanges(task, lease, source)
      : await runWhole(task, source);
    // An earlier turn may have died between storing a tail and the checkpoint that names it, or frees it.
    if ("done" in step && !isFirstTurn) await new Tails(context.state, id).removeAll(task.job.runId);
    return step;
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
