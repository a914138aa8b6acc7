import { quoted, type Warning } from "../errors.js";
import { allSettled, type Reached, saveCheckpoint } from "./pump.js";
import { judgeRejects } from "./reject-threshold.js";
import type { Destination } from "./sinks/destinations.js";
import type { Task } from "./sinks/open-sinks.js";
import type { Sink } from "./sinks/sink.js";
import { isStream } from "./spec/addresses.js";
import { claimOutput } from "./state/claims.js";

/** Makes every sink durable and records that. From here on, whoever has the task only commits. */
export async function seal(task: Task, sinks: Sink[], reached: Reached): Promise<void> {
  const states = await allSettled(sinks.map((sink) => sink.seal()));
  await saveCheckpoint(task, { position: reached.position, tally: reached.tally, sinks: states, sealed: true });
}

/** Fails a job that has too many rejects. The rejects are still published, since they say why. */
export async function enforceThreshold({ job, lease }: Task, sinks: Sink[], { tally }: Reached): Promise<void> {
  const error = judgeRejects(tally, job.spec);
  if (!error) return;
  const rejects = sinks.at(-1)!;
  await rejects.seal();
  await lease.update();
  await rejects.commit();
  throw error;
}

/** Makes the sealed objects appear, the rejects first: whoever sees an output can already see what it lacks. */
export async function commit(
  { job, lease, context }: Task,
  destinations: Destination[],
  sinks: Sink[],
): Promise<Warning[]> {
  const warnings: Warning[] = [];
  for (const [index, destination] of [...destinations.entries()].reverse()) {
    const { upload } = lease.record.checkpoint!.sinks[index]!;
    if (destination.kind !== "object" || upload === undefined) continue;
    const { target } = destination;
    if (!context.claimsOutputs || isStream(target.address) || (await claimOutput(job, target, upload, context))) {
      await sinks[index]!.commit();
    } else {
      await context.storage.discard(target, { state: upload });
      warnings.push({
        code: "superseded",
        message: `${quoted(target.address, 300)} is left as a newer input's job wrote it.`,
      });
    }
  }
  return warnings;
}
