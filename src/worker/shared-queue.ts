import type { BullQueue } from "../queue/bull-queue.js";
import type { Settings } from "./config/settings.js";

/** BullMQ is loaded only if there is a Redis. */
export async function openSharedQueue({ redis, job }: Settings, patienceMs = 0): Promise<BullQueue | undefined> {
  if (!redis) return undefined;
  const { BullQueue } = await import("../queue/bull-queue.js");
  return BullQueue.open({ ...redis, lockMs: job.leaseMs, patienceMs });
}
