// The errors that every kind of storage raises alike.
import { RowmillError } from "../errors.js";
import { shown } from "./address.js";

export function sourceChanged(address: string): RowmillError {
  const message = `${shown(address)} was changed or deleted while it was being read. Run the job again on the new version.`;
  return new RowmillError("source_changed", message);
}

/** The job answers this by starting the output anew. */
export function uploadLost(address: string, why: string): RowmillError {
  const message = `The unfinished output for ${shown(address)} ${why}, so it must be written again from its start.`;
  return new RowmillError("upload_lost", message, { outcome: "retry" });
}

export function unavailable(address: string, why: string, cause?: unknown): RowmillError {
  const message = `${shown(address)} is out of reach: ${why}. Check the server and the network, then try again.`;
  return new RowmillError("storage_unavailable", message, { outcome: "retry", cause });
}

/** Whether the same request may well succeed in a moment. */
export function isPassing(error: unknown): boolean {
  return error instanceof RowmillError && error.code === "storage_unavailable";
}

export function unsupported(address: string, why: string): RowmillError {
  return new RowmillError("storage_unsupported", `${shown(address)}: ${why}.`);
}
