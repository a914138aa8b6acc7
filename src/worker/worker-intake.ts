import { isRetryable } from "../errors.js";
import { jobErrorOf } from "../job/run-task.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { parseSpec } from "../job/spec/parse-spec.js";
import { validate } from "../job/spec/validate.js";
import type { CreateOptions } from "../job/state/jobs.js";
import { hasEnded, type JobRecord } from "../job/state/records.js";
import type { StoredObject } from "../job/storage.js";
import { isMapping } from "../mappings.js";
import type { Intake, Submitted } from "../triggers/intake.js";
import type { Parts } from "./parts.js";
import { storeSubmission, submissionSchema } from "./submission.js";
import { trustedOrigin } from "./trust/origin.js";
import { admitMessage, checkSize } from "./trust/policy.js";

/** Every way into a worker. A job is safe once its record is stored; the sweep makes up for a queue that is away. */
export class WorkerIntake implements Intake {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async submit(message: unknown): Promise<Submitted> {
    return this.#create(await admitMessage(message, this.#parts.settings.policy), {});
  }

  submitRouted(spec: JobSpec, source: StoredObject, origin: unknown): Promise<Submitted> {
    return this.#create(spec, { source, origin: trustedOrigin(origin), newestWins: true });
  }

  async submitTrusted(spec: unknown): Promise<Submitted> {
    return this.#create(parseSpec(spec), { origin: trustedOrigin() });
  }

  async setAside(trigger: string, message: string, reason: string): Promise<void> {
    const { setAside, log, emit } = this.#parts;
    await setAside.add(trigger, message, reason);
    log.warn({ trigger }, `A message from ${trigger} was set aside. ${reason}`);
    emit({ kind: "setAside" });
  }

  /** Takes a job spec or a submission off the queue. It throws only if the message should come again. */
  async takeQueued(message: unknown): Promise<void> {
    try {
      if (isMapping(message) && "submission" in message) await this.#takeSubmission(message.submission);
      else await this.submit(message);
    } catch (error) {
      if (isRetryable(error)) throw error;
      await this.setAside("the queue", JSON.stringify(message), jobErrorOf(error).message);
    }
  }

  async enqueue(record: JobRecord): Promise<void> {
    const { queue, onFault } = this.#parts;
    await queue.add([record.id]).catch((error: unknown) => onFault(error, { job: record.id }));
  }

  async #create(spec: JobSpec, options: CreateOptions): Promise<Submitted> {
    const { stores, log } = this.#parts;
    const { record, isNew } = await stores.jobs.create(spec, options);
    if (isNew) log.debug({ job: record.id }, "The job is stored.");
    if (!hasEnded(record)) await this.enqueue(record);
    return { record, isNew };
  }

  async #takeSubmission(given: unknown): Promise<void> {
    const { settings, stores, post } = this.#parts;
    const submission = validate(submissionSchema, given, "submission");
    const { id, ticket } = submission;
    try {
      checkSize(submission.spec, settings.policy);
      const spec = parseSpec(submission.spec, settings.policy.folder);
      const { record, wasDone } = await storeSubmission({ ...submission, spec }, stores);
      // Before the job is queued, so that the submitter knows the run by the time it ends.
      await post(id, { ticket, runId: record.runId, report: await stores.jobs.report(record), wasDone });
      if (!hasEnded(record)) await this.enqueue(record);
    } catch (error) {
      if (!isRetryable(error)) await post(id, { ticket, refusal: jobErrorOf(error) });
      throw error;
    }
  }
}
