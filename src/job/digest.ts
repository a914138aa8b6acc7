import { createHash } from "node:crypto";

/** A short form of any text that is safe in a file name or a header. */
export function digestOf(text: string, length = 24): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}
