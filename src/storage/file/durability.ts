import { readFileSync } from "node:fs";
import { mkdir, open } from "node:fs/promises";
import { hostname, uptime } from "node:os";
import { dirname } from "node:path";
import { codeOf } from "../../errors.js";

/** What systems answer that cannot flush a folder, or will not let it be opened. */
const CANNOT_SYNC = new Set(["EINVAL", "ENOTSUP", "EISDIR", "EPERM", "EACCES"]);

/** Makes the names in a folder outlast a power cut. */
export async function syncFolder(path: string): Promise<void> {
  try {
    const folder = await open(path, "r");
    await folder.sync().finally(() => folder.close());
  } catch (error) {
    if (!CANNOT_SYNC.has(codeOf(error) ?? "")) throw error;
  }
}

/** Makes a folder and its parents, and gives the outermost that was missing. */
export async function makeFolder(path: string, sync: boolean): Promise<string | undefined> {
  const outermost = await mkdir(path, { recursive: true });
  if (sync && outermost !== undefined)
    for (let made = path; made.length >= outermost.length; made = dirname(made)) await syncFolder(dirname(made));
  return outermost;
}

let boot: string | undefined;

/** Differs after a reboot and between machines, which is when writes that were not flushed may be missing. */
export function bootId(): string {
  try {
    return (boot ??= readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim());
  } catch {
    return (boot = `${hostname()}@${Math.round((Date.now() / 1000 - uptime()) / 30)}`);
  }
}
