import { lstat, realpath } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { codeOf } from "../../errors.js";

/** Where a path leads once its links are followed, whether or not it exists yet. Undefined if there is no telling. */
export async function realPathOf(path: string): Promise<string | undefined> {
  try {
    return await realpath(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT" && codeOf(error) !== "ENOTDIR") return undefined;
    const isBrokenLink = (await lstat(path).catch(() => undefined))?.isSymbolicLink();
    const folder = isBrokenLink || dirname(path) === path ? undefined : await realPathOf(dirname(path));
    return folder && join(folder, basename(path));
  }
}
