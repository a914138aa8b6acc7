// Compare-and-set on a file system, with no lock that a frozen process could hold. Each key is a folder:
//
//   jobs/7f3a.json@/5c1e        the value of version 5c1e
//   jobs/7f3a.json@/5c1e.head   an empty file, the only one so named, that says which version is current
//
// Every change is one rename, so a process may die at any instant.
//   create    renames a finished folder into place, which fails if one is there
//   replace   renames OLD.head to NEW.head, which fails if another writer did so first
//   remove    renames the folder away
// Versions are random and never come back, so a stale writer fails however long it slept.
import { randomBytes } from "node:crypto";
import { mkdir, open, readdir, readFile, rename, rm, rmdir, stat, unlink, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { codeOf, quoted, RowmillError } from "../../errors.js";
import type { StateEntry, StateStore } from "../../job/state-store.js";
import { shown } from "../address.js";
import { unavailable } from "../faults.js";
import { makeFolder, syncFolder } from "./durability.js";
import { explained, unlessMissing } from "./file-faults.js";

const KEY_MARK = "@";
const HEAD = ".head";
const VERSION = /^[\da-f]{24}$/;
/** A folder on its way in or out, and when it was named. */
const SCRATCH = /^\.scratch-(\d+)-[\da-f]{24}$/;
const ABANDONED_AFTER_MS = 600_000;
const MAX_ROUNDS = 200;
/** A recursive mkdir gives ENOTDIR too, for a folder that is removed just after it was found to exist. */
const PARENT_GONE = ["ENOENT", "ENOTDIR"];
/** How renaming a folder fails when one that is not empty has the new name. */
const NAME_TAKEN = process.platform === "win32" ? ["EPERM"] : ["ENOTEMPTY", "EEXIST"];

export class FolderStateStore implements StateStore {
  readonly #root: string;
  readonly #sync: boolean;
  /** The outermost folder to remove once it is empty: the root, or a parent of it that this store made. */
  #outermost: string;

  constructor(root: string, sync: boolean) {
    this.#root = this.#outermost = resolve(root);
    this.#sync = sync;
  }

  get(key: string): Promise<StateEntry | undefined> {
    return explained(this.#root, "read", async () => {
      const folder = this.#folderOf(key);
      // A round fails only if a writer got in between its two steps, or if the folder was tampered with.
      for (let round = 0, before = ""; round < MAX_ROUNDS; round++) {
        const names = await unlessMissing(readdir(folder));
        if (!names?.length) return undefined;
        const heads = names.filter((name) => name.endsWith(HEAD));
        const version = heads.length === 1 ? heads[0]?.slice(0, -HEAD.length) : undefined;
        const bytes = version && (await unlessMissing(readFile(join(folder, version))));
        if (version && bytes) return { bytes, version };
        if (names.join() === before && round > 5) throw damaged(folder);
        before = names.join();
      }
      throw unavailable(folder, "it changes too often to be read");
    });
  }

  put(key: string, bytes: Uint8Array, version: string | undefined): Promise<string | undefined> {
    return explained(this.#root, "written", async () => {
      const folder = this.#folderOf(key);
      if (version === undefined) return this.#create(folder, bytes);
      return VERSION.test(version) ? this.#replace(folder, bytes, version) : undefined;
    });
  }

  async *list(prefix: string): AsyncGenerator<{ key: string; modifiedAt: Date }> {
    const folder = join(this.#root, ...prefix.split("/").map(encodeName));
    const entries = await explained(folder, "read", () => unlessMissing(readdir(folder, { withFileTypes: true })));
    for (const entry of entries ?? []) {
      const isKey = entry.name.endsWith(KEY_MARK);
      const name = decodeName(isKey ? entry.name.slice(0, -KEY_MARK.length) : entry.name);
      if (name === undefined || !entry.isDirectory()) continue;
      if (isKey) {
        const stats = await explained(folder, "read", () => unlessMissing(stat(join(folder, entry.name))));
        if (stats) yield { key: prefix + name, modifiedAt: stats.mtime };
      } else yield* this.list(`${prefix}${name}/`);
    }
  }

  remove(key: string): Promise<void> {
    return explained(this.#root, "written", async () => {
      const folder = this.#folderOf(key);
      await this.#throwAway(folder);
      if (this.#sync) await unlessMissing(syncFolder(dirname(folder)));
      await this.#tidy(dirname(folder));
    });
  }

  close(): void {}

  async #create(folder: string, bytes: Uint8Array): Promise<string | undefined> {
    // Another process may tidy away the parent folders, or the scratch folder, at any step. Then start over.
    for (let round = 1; ; round++) {
      const [version, scratch] = [newVersion(), this.#scratchPath()];
      try {
        const made = await makeFolder(dirname(folder), this.#sync);
        if (made !== undefined && made.length < this.#outermost.length) this.#outermost = made;
        await mkdir(scratch);
        await this.#writeValue(join(scratch, version), bytes);
        await writeFile(join(scratch, version + HEAD), "");
        if (this.#sync) await syncFolder(scratch);
        await rename(scratch, folder);
      } catch (error) {
        await rm(scratch, { recursive: true, force: true }).catch(() => {});
        const isTaken = NAME_TAKEN.includes(codeOf(error) ?? "");
        if (isTaken && (error as NodeJS.ErrnoException).syscall === "rename") return undefined;
        if (PARENT_GONE.includes(codeOf(error) ?? "") && round < MAX_ROUNDS) continue;
        throw error;
      }
      if (this.#sync) await unlessMissing(syncFolder(dirname(folder)));
      return version;
    }
  }

  async #replace(folder: string, bytes: Uint8Array, oldVersion: string): Promise<string | undefined> {
    const version = newVersion();
    const [path, oldPath] = [join(folder, version), join(folder, oldVersion)];
    try {
      await this.#writeValue(path, bytes);
      await rename(oldPath + HEAD, path + HEAD);
    } catch (error) {
      // Over NFS, a rename whose reply was lost fails although it took place.
      if (!(await unlessMissing(stat(path + HEAD)))) {
        await unlessMissing(unlink(path));
        if (codeOf(error) === "ENOENT") return undefined;
        throw error;
      }
    }
    if (this.#sync) await unlessMissing(syncFolder(folder));
    await unlessMissing(unlink(oldPath));
    return version;
  }

  async #writeValue(path: string, bytes: Uint8Array): Promise<void> {
    const file = await open(path, "wx");
    try {
      await file.writeFile(bytes);
      if (this.#sync) await file.sync();
    } finally {
      await file.close();
    }
  }

  /** Renames first, so that nobody can see or publish a folder that is half deleted. */
  async #throwAway(folder: string): Promise<void> {
    const scratch = this.#scratchPath();
    await unlessMissing(rename(folder, scratch));
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 });
  }

  /** Removes empty folders from `folder` outwards, and the scratch folders of processes that died. */
  async #tidy(folder: string): Promise<void> {
    await removeEmpty(folder, (path) => path.length > this.#root.length);
    const names = (await unlessMissing(readdir(this.#root))) ?? [];
    const scratches = names.filter((name) => SCRATCH.test(name));
    const hasNoKeys = scratches.length === names.length;
    for (const name of scratches) {
      const ageMs = Date.now() - Number(SCRATCH.exec(name)?.[1]);
      if (hasNoKeys || ageMs > ABANDONED_AFTER_MS) await this.#throwAway(join(this.#root, name));
    }
    if (hasNoKeys) await removeEmpty(this.#root, (path) => path.length >= this.#outermost.length);
  }

  #scratchPath(): string {
    return join(this.#root, `.scratch-${Date.now()}-${newVersion()}`);
  }

  #folderOf(key: string): string {
    const names = key.split("/");
    if (names.includes("")) throw new RowmillError("bad_state_key", `The state key ${quoted(key)} has an empty part.`);
    return join(this.#root, ...names.map(encodeName)) + KEY_MARK;
  }
}

function newVersion(): string {
  return randomBytes(12).toString("hex");
}

async function removeEmpty(folder: string, mayRemove: (path: string) => boolean): Promise<void> {
  try {
    for (let path = folder; mayRemove(path) && path !== process.cwd(); path = dirname(path))
      await unlessMissing(rmdir(path));
  } catch {
    // It holds something, or is not ours to remove.
  }
}

/** A part of a key as a file name, which cannot be `..`, be hidden, or hold the key mark. */
function encodeName(name: string): string {
  return encodeURIComponent(name).replace(/^\./, "%2E");
}

/** Undefined for a name that this store did not make. */
function decodeName(fileName: string): string | undefined {
  try {
    const name = decodeURIComponent(fileName);
    return name !== "" && encodeName(name) === fileName ? name : undefined;
  } catch {
    return undefined;
  }
}

function damaged(folder: string): RowmillError {
  const message = `The state in ${shown(folder)} is damaged: files are missing from it. Remove that folder to start the job anew.`;
  return new RowmillError("state_damaged", message);
}
