import type { JobRecord } from "../../job/state/records.js";
import { isMapping } from "../../mappings.js";

/** The origin of a job that a worker made itself, from a route or a dropped file. No message can set an origin. */
export function trustedOrigin(origin?: unknown): object {
  return { ...(isMapping(origin) && origin), trusted: true };
}

/** Whether the allow lists do not apply to it. */
export function isTrusted({ origin }: JobRecord): boolean {
  return isMapping(origin) && origin.trusted === true;
}
