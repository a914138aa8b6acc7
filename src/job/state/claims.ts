import type { JobContext } from "../context.js";
import { digestOf } from "../digest.js";
import type { UploadTarget } from "../storage.js";
import { RecordFile } from "./record-file.js";
import type { JobRecord } from "./records.js";

/** The last job that set out to commit an output. */
interface Claim {
  runId: string;
  input: string;
  newestWins: boolean;
  modifiedAt: string;
  createdAt: string;
  target: UploadTarget;
  upload: unknown;
}

/**
 * Settles which of two jobs that write one address may commit, and says whether this one may. A job gives way to one
 * that read a newer version. Otherwise it first discards the other's upload, so that however long the other's worker
 * sleeps, its commit cannot come after this one's.
 */
export async function claimOutput(
  job: JobRecord,
  target: UploadTarget,
  upload: unknown,
  { state, storage }: JobContext,
): Promise<boolean> {
  const file = new RecordFile<Claim>(state, `claims/${digestOf(target.address, 32)}.json`);
  const { runId, source, createdAt, newestWins = false } = job;
  const mine: Claim = {
    runId,
    input: source.address,
    newestWins,
    modifiedAt: source.modifiedAt ?? createdAt,
    createdAt,
    target,
    upload,
  };
  for (;;) {
    const current = await file.load();
    const other = current?.record.runId === runId ? undefined : current?.record;
    if (other && isNewer(other, mine)) return false;
    if (other?.upload !== undefined) await storage.discard(other.target, { state: other.upload });
    if (await file.replace(mine, current?.version)) return true;
  }
}

function isNewer(one: Claim, other: Claim): boolean {
  // One address's versions are ordered by their jobs, since a file that is put back keeps its old time.
  if (one.input === other.input) return one.createdAt > other.createdAt;
  return one.newestWins && other.newestWins && one.modifiedAt + one.createdAt > other.modifiedAt + other.createdAt;
}
