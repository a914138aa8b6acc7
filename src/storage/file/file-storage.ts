import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import { opendir, readdir, realpath, rename, stat, unlink } from "node:fs/promises";
import { dirname, join, resolve, sep } from "node:path";
import { codeOf, RowmillError } from "../../errors.js";
import type { ByteRange, SavedUpload, Storage, StoredObject, Upload, UploadTarget } from "../../job/storage.js";
import { shown } from "../address.js";
import { copyByUpload } from "../copy-by-upload.js";
import { unsupported } from "../faults.js";
import { makeFolder, syncFolder } from "./durability.js";
import { explained, lastingFault, unlessMissing } from "./file-faults.js";
import { draftPathOf, FileUpload, isDraftName } from "./file-upload.js";
import { readFile, versionOf } from "./read-file.js";
import { readStream } from "./read-stream.js";
import { type Progress, StreamUpload } from "./stream-upload.js";

const STANDARD_INPUT = new Set(["-", "/dev/stdin", "/dev/fd/0"]);
const STANDARD_OUTPUT = new Set(["-", "/dev/stdout", "/dev/fd/1"]);

/** Paths, and the standard streams. */
export class FileStorage implements Storage {
  readonly #sync: boolean;
  /** A stream never gives the same bytes twice, so its version matches that of no earlier run. */
  readonly #streamVersion = `stream-${randomUUID()}`;
  readonly #streamsRead = new Set<string>();
  readonly #standardOutputs = new Map<string, Progress>();

  constructor(sync: boolean) {
    this.#sync = sync;
  }

  async stat(address: string): Promise<StoredObject | undefined> {
    if (STANDARD_INPUT.has(address)) return { address: "-", version: this.#streamVersion };
    const path = resolve(address);
    const stats = await explained(path, "read", () => statIfAny(path));
    if (stats?.isDirectory()) throw lastingFault("EISDIR", path, "read");
    if (!stats) return undefined;
    return stats.isFile() ? objectOf(path, stats) : { address: path, version: `${this.#streamVersion}-${stats.ino}` };
  }

  async *read(object: StoredObject, range: ByteRange, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
    const { address } = object;
    if (object.sizeBytes !== undefined) {
      yield* readFile(object, range, signal);
      return;
    }
    if (this.#streamsRead.has(address)) {
      const message = `${shown(address)} is a stream and cannot be read a second time. Save it to a file, and give that.`;
      throw new RowmillError("source_not_repeatable", message);
    }
    this.#streamsRead.add(address);
    yield* readStream(address, range, signal);
  }

  upload(target: UploadTarget, saved?: SavedUpload, signal?: AbortSignal): Promise<Upload> {
    const { address, token } = target;
    return explained(address, "written", async () => {
      if (STANDARD_OUTPUT.has(address)) {
        const progress = this.#standardOutputs.get(token) ?? { sentBytes: 0 };
        this.#standardOutputs.set(token, progress);
        return StreamUpload.open(target, "stdout", { saved, progress, signal });
      }

      const existing = await unlessMissing(stat(address, { bigint: true }));
      if (existing?.isDirectory() || address.endsWith(sep)) throw lastingFault("EISDIR", address, "written");
      if (existing && !existing.isFile()) {
        const kind = existing.isFIFO() ? "pipe" : "device";
        return StreamUpload.open(target, kind, { saved, progress: { sentBytes: 0 }, signal });
      }

      const upload = new FileUpload(target, existing ? await realpath(address) : resolve(address), this.#sync);
      await upload.begin(existing, saved).catch(async (error: unknown) => {
        await upload.close();
        throw error;
      });
      return upload;
    });
  }

  async discard({ address, token }: UploadTarget): Promise<void> {
    if (STANDARD_OUTPUT.has(address)) return;
    await explained(address, "written", async () => {
      const draftPath = draftPathOf(await realpath(address).catch(() => resolve(address)), token);
      if (await statIfAny(draftPath)) await unlessMissing(unlink(draftPath));
    });
  }

  /** Every attempt shares one draft, which any of them can find. */
  prune(): Promise<void> {
    return Promise.resolve();
  }

  /**
   * Links to files are followed. Links to folders are not, as they can form a circle. A subfolder that this user may
   * not open, such as `lost+found`, is passed over.
   */
  async *list(prefix: string, signal?: AbortSignal): AsyncGenerator<StoredObject> {
    const folder = resolve(prefix);
    const entries = await explained(folder, "read", () => unlessMissing(readdir(folder, { withFileTypes: true })));
    for (const entry of entries ?? []) {
      signal?.throwIfAborted();
      const path = join(folder, entry.name);
      if (entry.isDirectory()) {
        if (!(await isBarred(path))) yield* this.list(path, signal);
      } else if (!isDraftName(entry.name)) {
        // One broken link must not hide the other files.
        const found = entry.isSymbolicLink() ? statIfAny(path).catch(() => undefined) : statIfAny(path);
        const stats = await explained(path, "read", () => found);
        if (stats?.isFile()) yield objectOf(path, stats);
      }
    }
  }

  remove(object: StoredObject): Promise<boolean> {
    return this.#ifCurrent(object, object.address, () => unlink(object.address));
  }

  move(object: StoredObject, to: string): Promise<boolean> {
    return this.#ifCurrent(object, to, async () => {
      const folder = dirname(resolve(to));
      await makeFolder(folder, this.#sync);
      try {
        await rename(object.address, to);
        if (this.#sync) await syncFolder(folder);
      } catch (error) {
        if (codeOf(error) !== "EXDEV") throw error;
        await copyByUpload(this, object, { address: to, contentType: "" });
        await this.remove(object);
      }
    });
  }

  tag({ address }: StoredObject): Promise<boolean> {
    return Promise.reject(unsupported(address, "only S3 objects have tags. Move or remove a file instead"));
  }

  /** A file system has no conditional rename or unlink, so a replacement in the instant between is not noticed. */
  #ifCurrent(object: StoredObject, changedPath: string, act: () => Promise<void>): Promise<boolean> {
    return explained(changedPath, "written", async () => {
      const stats = await statIfAny(object.address);
      if (!stats || versionOf(stats) !== object.version) return false;
      return (await unlessMissing(act().then(() => true))) ?? false;
    });
  }
}

async function statIfAny(path: string): Promise<BigIntStats | undefined> {
  try {
    return await stat(path, { bigint: true });
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** Opening `FOLDER/.` takes both the right to list it and the right to reach its files. */
function isBarred(folder: string): Promise<boolean> {
  return opendir(`${folder}${sep}.`).then(
    (opened) => opened.close().then(() => false),
    (error: unknown) => codeOf(error) === "EACCES" || codeOf(error) === "EPERM",
  );
}

function objectOf(address: string, stats: BigIntStats): StoredObject {
  return { address, version: versionOf(stats), sizeBytes: Number(stats.size), modifiedAt: stats.mtime.toISOString() };
}
