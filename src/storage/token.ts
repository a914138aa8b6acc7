import { createHash } from "node:crypto";

/** A short form of any text that is safe in a file name or a header. */
export function digestOf(token: string): string {
  return createHash("sha256").update(token).digest("hex").slice(0, 24);
}
