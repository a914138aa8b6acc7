import { quoted, type Warning } from "../errors.js";
import { allSettled, type Reached, saveCheckpoint } from "./pump.js";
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
    warnings.push(...(await commitUnlessSuperseded(task, destination.target, upload, () => sinks[index]!.commit())));
  }
  return warnings;
}

/**
 * Commits a sealed upload, or discards it with a warning if a newer input's job has claimed its address. An address
 * is claimed even with no upload, so that an older input's rejects never appear beside a clean newer output.
 */
export async function commitUnlessSuperseded(
  { job, context }: Task,
  target: UploadTarget,
  upload: unknown,
  commitUpload: () => Promise<void>,
): Promise<Warning[]> {
  const isOurs =
    !context.claimsOutputs || isStream(target.address) || (await claimOutput(job, target, upload, context));
  if (upload === undefined) return [];
  await (isOurs ? commitUpload() : context.storage.discard(target, { state: upload }));
  const message = `${quoted(target.address, 300)} is left as a newer input's job wrote it.`;
  return isOurs ? [] : [{ code: "superseded", message }];
}
