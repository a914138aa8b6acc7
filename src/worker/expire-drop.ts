import { rm } from "node:fs/promises";
import { basename, dirname } from "node:path";
import type { JobRecord } from "../job/state/records.js";
import { isTrusted } from "./trust/origin.js";

/** If the job is that of a file dropped on the page, at `drop-XXXXXX/in/NAME`, removes the file and its results. */
export async function expireDrop(record: JobRecord, dropFolder: string | undefined): Promise<void> {
  const folder = dirname(dirname(record.spec.input));
  const isDrop = isTrusted(record) && dirname(folder) === dropFolder && /^drop-\w{6}$/.test(basename(folder));
  if (isDrop) await rm(folder, { recursive: true, force: true });
}
