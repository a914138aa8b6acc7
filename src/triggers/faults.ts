import { RowmillError } from "../errors.js";

/** These would end a job, but are the worker's own trouble: the same message will do once someone has seen to it. */
const OF_THE_WORKER = new Set([
  "credentials_missing",
  "credentials_refused",
  "tls_failed",
  "bad_endpoint",
  "disk_full",
]);

/** Whether waiting will not help. */
export function isLasting(error: unknown): error is RowmillError {
  return error instanceof RowmillError && error.outcome !== "retry";
}

/** Whether the message or object itself is at fault, so that it should be given up. */
export function isFinal(error: unknown): error is RowmillError {
  return isLasting(error) && !OF_THE_WORKER.has(error.code);
}
