// What `submit` and a worker say to each other. They may share a state store, Redis, or both.
import * as z from "zod";
import { RowmillError } from "../errors.js";
import type { Report } from "../job/report.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { jobIdOf } from "../job/state/jobs.js";
import { RecordFile } from "../job/state/record-file.js";
import { hasEnded, type JobError, type JobRecord } from "../job/state/records.js";
import { isMapping } from "../mappings.js";
import type { Stores } from "./stores.js";

const name = z.string().regex(/^[\w-]{1,64}$/);

export const submissionSchema = z.object({
  /** The job's id as the submitter has it, under which notices are posted. */
  id: name,
  /** Unique to one call of `submit`. */
  ticket: name,
  spec: z.unknown(),
  /** The version that the submitter saw, so that both come to the same id. */
  source: z.object({ version: z.string(), sizeBytes: z.int().min(0).optional(), modifiedAt: z.string().optional() }),
  force: z.boolean().optional(),
  /** The run that this submission is known to have led to. Sent with it, a submission only asks how that is going. */
  runId: name.optional(),
});

export type Submission = Omit<z.infer<typeof submissionSchema>, "spec"> & { spec: JobSpec };

/** A worker posts one in answer to a submission, with its ticket, and one when a job ends. */
export type Notice =
  { ticket?: string; runId: string; report: Report; wasDone?: boolean } | { ticket: string; refusal: JobError };

/**
 * Stores a submitted job, or has a failed or cancelled one go on, as `run` would. Repeating it changes nothing.
 * The allow lists are applied when the job's turn comes, so that a refusal is there to see under its id.
 */
export async function storeSubmission(
  { spec, source: seen, ticket, force, runId }: Submission,
  { jobs, state }: Stores,
): Promise<{ record: JobRecord; wasDone: boolean }> {
  const source = { ...seen, address: spec.input };
  const known = await jobs.get(jobIdOf(spec, source));
  if (known && (known.runId === runId || (isMapping(known.origin) && known.origin.ticket === ticket)))
    return { record: known, wasDone: false };

  const { record, isNew } = await jobs.create(spec, { source, force, origin: { ticket } });
  if (isNew || record.status === "done") return { record, wasDone: !isNew };
  if (force)
    throw new RowmillError("job_held", `The job ${record.id} is running. Cancel it before you force it to start anew.`);
  if (record.unlisted) {
    // Workers take over what `rowmill run` left. Closing a job that has not ended puts it on the open list.
    await RecordFile.ofJob(state, record.id).modify((latest) => latest && { ...latest, unlisted: undefined });
    await jobs.close(record.id);
  }
  return { record: hasEnded(record) ? await jobs.retry(record.id) : record, wasDone: false };
}
