import type { JobSpec } from "../job/spec/job-spec.js";
import type { JobRecord } from "../job/state/records.js";
import type { StoredObject } from "../job/storage.js";

/** JSON lines. Neither the fields nor the message may hold a secret or a row's contents. */
export type Log = Record<"debug" | "info" | "warn" | "error", (fields: object, message: string) => void>;

export interface Submitted {
  record: JobRecord;
  /** False if the same job was there already. */
  isNew: boolean;
}

/**
 * Where triggers hand their jobs in. Each call resolves once the job is stored, so its message may be acknowledged.
 * A `RowmillError` whose outcome is not "retry" is final: the message should be set aside.
 */
export interface Intake {
  /** A job message from outside. It is checked against the schema and the allow lists before anything is touched. */
  submit(message: unknown): Promise<Submitted>;
  /** A job that one of the config's routes made for an object. `origin` is kept in its record. */
  submitRouted(spec: JobSpec, source: StoredObject, origin: unknown): Promise<Submitted>;
  /** Keeps a message that can never become a job in the state store, with the reason, for an operator to see. */
  setAside(trigger: string, message: string, reason: string): Promise<void>;
}
