import { createWriteStream } from "node:fs";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import type * as z from "zod";
import { isRetryable } from "../errors.js";
import { splitAddress } from "../job/spec/addresses.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import type { Submitted } from "../triggers/intake.js";
import type { WorkerControl } from "../worker/control.js";
import type { dropQuery } from "./queries.js";

/** Leaves room, within a file system's 255, for an extension and a temporary name's additions. */
const MAX_STEM_BYTES = 120;
const MAX_EXTENSION_BYTES = 16;
const UNSAFE = process.platform === "win32" ? /[/\\<>:"|?*]|[. ]$/g : /[/\\]/g;

/** Saves a file as `FOLDER/drop-XXXXXX/in/NAME`, and queues a job that writes to `out/` beside it. */
export async function submitDrop(
  control: WorkerControl,
  dropFolder: string,
  { name, format, infer }: z.infer<typeof dropQuery>,
  body: AsyncIterable<Uint8Array>,
): Promise<Submitted> {
  await mkdir(dropFolder, { recursive: true });
  const folder = await mkdtemp(resolve(dropFolder, "drop-"));
  const { stem, extension } = safeName(name);
  const spec: JobSpec = {
    input: join(folder, "in", stem + extension),
    ...(infer !== undefined && { infer: infer === "true" }),
    outputs: [{ to: join(folder, "out", `${stem}.${format}`) }],
  };
  let mayBeStored = false;
  try {
    await Promise.all(["in", "out"].map((each) => mkdir(join(folder, each))));
    await pipeline(body, createWriteStream(spec.input, { flags: "wx", flush: true }));
    mayBeStored = true;
    return await control.submitTrusted(spec);
  } catch (error) {
    // After a passing fault the job may be there all the same, and will want its input.
    const isWanted = mayBeStored && isRetryable(error);
    if (!isWanted) await rm(folder, { recursive: true, force: true });
    throw error;
  }
}

/** One visible name in a folder, as near as can be to the one given. */
export function safeName(given: string): { stem: string; extension: string } {
  const name = given
    .replace(UNSAFE, "_")
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu, "_")
    .replace(/^[.\s]+/, "");
  const { stem, extension } = splitAddress(name);
  return { stem: cut(stem, MAX_STEM_BYTES) || "file", extension: cut(extension, MAX_EXTENSION_BYTES) };
}

function cut(text: string, maxBytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(maxBytes)).read);
}
