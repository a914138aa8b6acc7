import { lstatSync, readdirSync, readlinkSync, realpathSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";

const OWNER_WRITES = 0o200;

/**
 * Those of `paths` that a process has open for writing, as far as this one can see: on Linux, the processes of its own
 * user and container. The calls are synchronous because /proc never waits for a disk, and there are thousands.
 */
export async function openForWriting(paths: string[]): Promise<Set<string>> {
  if (process.platform !== "linux" || paths.length === 0) return new Set();
  const realPaths = paths.map((path) => unlessGone(() => realpathSync.native(path)) ?? path);
  const wanted = new Set<string | undefined>(realPaths);
  const open = new Set<string | undefined>();
  for (const pid of unlessGone(() => readdirSync("/proc")) ?? []) {
    const descriptors = /^\d+$/.test(pid) ? unlessGone(() => readdirSync(`/proc/${pid}/fd`)) : undefined;
    for (const descriptor of descriptors ?? []) {
      const link = `/proc/${pid}/fd/${descriptor}`;
      const target = unlessGone(() => readlinkSync(link));
      // The link's own mode says how the file was opened.
      if (wanted.has(target) && unlessGone(() => lstatSync(link).mode & OWNER_WRITES)) open.add(target);
    }
    if (descriptors && descriptors.length > 100) await nextTurn();
  }
  return new Set(paths.filter((_, index) => open.has(realPaths[index])));
}

/** Processes end, descriptors close, and those of other users are not ours to see. */
function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
