import { quoted, RowmillError, type Warning } from "../errors.js";
import { allSettled } from "../stream/waits.js";
import { type Reached, saveCheckpoint } from "./pump.js";
import { judgeRejects } from "./reject-threshold.js";
import { type Destination, destinationsOf } from "./sinks/destinations.js";
import type { Task } from "./sinks/open-sinks.js";
import type { Sink } from "./sinks/sink.js";
import { isStream } from "./spec/addresses.js";
import { claimOutput } from "./state/claims.js";
import type { UploadTarget } from "./storage.js";

/** Makes every sink durable and records that. From here on, whoever has the task only commits. */
export async function seal(task: Task, sinks: Sink[], reached: Reached): Promise<void> {
  const states = await allSettled(sinks.map((sink) => sink.seal()));
  await saveCheckpoint(task, { position: reached.position, tally: reached.tally, sinks: states, sealed: true });
}

/** Fails a job that has too many rejects. The rejects are still published, since they say why. */
export async function enforceThreshold(task: Task, sinks: Sink[], { tally }: Reached): Promise<void> {
  const error = judgeRejects(tally, task.job.spec);
  if (!error) return;
  const [destination, rejects] = [destinationsOf(task.job).at(-1)!, sinks.at(-1)!];
  const { upload } = await rejects.seal();
  await task.lease.update();
  if (destination.kind === "object")
    await commitUnlessSuperseded(task, destination.target, upload, () => rejects.commit());
  throw error;
}

/** Makes the sealed objects appear, the rejects first: whoever sees an output can already see what it lacks. */
export async function commit(task: Task, destinations: Destination[], sinks: Sink[]): Promise<Warning[]> {
  const warnings: Warning[] = [];
  for (const [index, destination] of [...destinations.entries()].reverse()) {
    if (destination.kind !== "object") continue;
    const { upload } = task.lease.record.checkpoint!.sinks[index]!;
    const committing =
      upload === undefined
        ? clearOldRejects(task, destination.target, destinations[0]!)
        : commitUnlessSuperseded(task, destination.target, upload, () => sinks[index]!.commit());
    warnings.push(...(await committing));
  }
  return warnings;
}

/** Commits a sealed upload, or discards it with a warning if a newer input's job has claimed its address. */
export async function commitUnlessSuperseded(
  task: Task,
  target: UploadTarget,
  upload: unknown,
  commitUpload: () => Promise<void>,
): Promise<Warning[]> {
  const isOurs = await claim(task, target, upload);
  if (upload === undefined) return [];
  await (isOurs ? commitUpload() : task.context.storage.discard(target, { state: upload }));
  const message = `${quoted(target.address, 300)} is left as a newer input's job wrote it.`;
  return isOurs ? [] : [{ code: "superseded", message }];
}

/**
 * For a job with no rejects. Earlier ones beside an output that it replaces would pass for its own, so they are
 * removed. Any others may be the only record of another job's rows, and get a warning. The address is claimed either
 * way, so that an older input's rejects never appear later.
 */
async function clearOldRejects(task: Task, target: UploadTarget, firstOutput: Destination): Promise<Warning[]> {
  const { job, lease, context } = task;
  const { storage } = context;
  if (context.dryRun || isStream(target.address)) return [];
  // It is looked up before the claim, so that the version found is not that of a newer job.
  const old = await storage.stat(target.address, lease.signal).catch(unlessRefused);
  if (!(await claim(task, target, undefined)) || old?.sizeBytes === undefined) return [];

  const isReplacing =
    job.spec.rejects?.to === undefined &&
    firstOutput.kind === "object" &&
    (await storage.stat(firstOutput.target.address, lease.signal).catch(unlessRefused)) !== undefined;
  if (isReplacing) {
    await lease.update();
    if ((await storage.remove(old).catch(unlessRefused)) !== undefined) return [];
  }
  const message = `${quoted(target.address, 300)} is from an earlier job. This one rejected no row.`;
  return [{ code: "old_rejects", message }];
}

async function claim({ job, context }: Task, target: UploadTarget, upload: unknown): Promise<boolean> {
  return !context.claimsOutputs || isStream(target.address) || claimOutput(job, target, upload, context);
}

/** A job needs no right to read or delete at an address to which it has nothing to write. */
function unlessRefused(error: unknown): undefined {
  if (!(error instanceof RowmillError) || error.outcome === "retry") throw error;
}
