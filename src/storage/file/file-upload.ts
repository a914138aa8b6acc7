// An output file is written as a hidden draft beside its target, and renamed.
//
// Every attempt under one token shares the draft and writes the same bytes at the same offsets. As nobody shortens it
// below the output's full length, a stale worker that wakes up can only write what is there or will be.
import { type BigIntStats, constants } from "node:fs";
import { type FileHandle, link, open, rename, stat, unlink } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { codeOf } from "../../errors.js";
import { digestOf } from "../../job/digest.js";
import { outputExists } from "../../job/faults.js";
import type { SavedUpload, StoredObject, Upload, UploadTarget } from "../../job/storage.js";
import { uploadLost } from "../faults.js";
import { bootId, makeFolder, syncFolder } from "./durability.js";
import { explained, unlessMissing } from "./file-faults.js";
import { readFile } from "./read-file.js";

const { O_CREAT, O_NOFOLLOW, O_WRONLY } = constants;
const DRAFT_SUFFIX = ".rowmill-draft";
const NO_HARD_LINKS = new Set(["EPERM", "ENOTSUP", "ENOSYS"]);

interface FileState {
  sizeBytes: number;
  /** Present if the bytes were not flushed, and so can be trusted only until the machine stops. */
  bootId?: string;
  sealed?: FileIdentity;
}

/** What tells a file from others after a rename. Inode numbers are reused, so one of the times must agree too. */
interface FileIdentity {
  inode: string;
  bornNs: string;
  modifiedNs: string;
}

export function draftPathOf(path: string, token: string): string {
  const name = basename(path);
  const start = [...name].slice(0, 48).join(""); // Keeps the whole under 255 bytes.
  return join(dirname(path), `.${start}.${digestOf(`${name}/${token}`)}${DRAFT_SUFFIX}`);
}

export function isDraftName(name: string): boolean {
  return name.startsWith(".") && name.endsWith(DRAFT_SUFFIX);
}

export class FileUpload implements Upload {
  readonly #target: UploadTarget;
  readonly #path: string;
  readonly #draftPath: string;
  readonly #sync: boolean;
  #file: FileHandle | undefined;
  #sizeBytes = 0;
  #sealed: FileIdentity | undefined;
  #isCommitted = false;
  #isDraftNameDurable = false;
  /** Settles when every write so far has. Once one fails it stays rejected, so a gap can never be saved. */
  #written: Promise<unknown> = Promise.resolve();

  /** `path` is the target's address with links followed. */
  constructor(target: UploadTarget, path: string, sync: boolean) {
    this.#target = target;
    this.#path = path;
    this.#draftPath = draftPathOf(path, target.token);
    this.#sync = sync;
  }

  /** Opens the draft. `existing` is the file now at the target, whose permissions the new one takes. */
  async begin(existing: BigIntStats | undefined, saved: SavedUpload | undefined): Promise<void> {
    const state = saved?.state as FileState | undefined;
    if (state && !Number.isSafeInteger(state.sizeBytes)) throw this.#lost("has a record that cannot be read");
    if (state?.bootId !== undefined && state.bootId !== bootId()) throw this.#lost("was written before a reboot");
    this.#sizeBytes = state?.sizeBytes ?? 0;
    this.#sealed = state?.sealed;
    if (this.#isOurs(existing)) return;
    if (existing && this.#target.ifExists === "fail") throw outputExists(this.#target.address);

    if (state) {
      this.#file = await unlessMissing(open(this.#draftPath, O_WRONLY | O_NOFOLLOW));
      if (!this.#file) throw this.#lost("is gone");
      if ((await this.#file.stat()).size < state.sizeBytes) throw this.#lost("is shorter than it was");
    } else {
      const mode = existing ? (Number(existing.mode) & 0o777) | 0o200 : 0o666;
      const create = (): Promise<FileHandle> => open(this.#draftPath, O_WRONLY | O_NOFOLLOW | O_CREAT, mode);
      this.#file = (await unlessMissing(create())) ?? (await makeFolder(dirname(this.#path), this.#sync).then(create));
    }
  }

  async write(bytes: Uint8Array): Promise<void> {
    const offsetBytes = this.#sizeBytes;
    const file = this.#openFile();
    this.#sizeBytes += bytes.length;
    await (this.#written = this.#written.then(() =>
      this.#explained(async () => {
        for (let at = 0; at < bytes.length;)
          at += (await file.write(bytes, at, bytes.length - at, offsetBytes + at)).bytesWritten;
      }),
    ));
  }

  async append(object: StoredObject): Promise<void> {
    for await (const chunk of readFile(object, { startBytes: 0 })) await this.write(chunk);
  }

  async save(): Promise<SavedUpload> {
    const state = this.#state();
    await this.#written;
    if (!this.#sealed) await this.#explained(() => this.#flush());
    return { state };
  }

  async seal(): Promise<SavedUpload> {
    await this.#written;
    this.#sealed ??= await this.#explained(async () => {
      const file = this.#openFile();
      if ((await file.stat()).size > this.#sizeBytes) await file.truncate(this.#sizeBytes);
      await this.#flush();
      return identityOf(await file.stat({ bigint: true }));
    });
    return { state: this.#state() };
  }

  async commit(): Promise<void> {
    if (this.#isCommitted) return;
    await this.seal();
    await this.#explained(async () => {
      // Another file under the draft's name is that of a later attempt, begun after ours was committed or discarded.
      const isOurDraft = this.#isOurs(await unlessMissing(stat(this.#draftPath, { bigint: true })));
      const isPublished = isOurDraft && (await unlessMissing(this.#publish().then(() => true)));
      if (!isPublished && !this.#isOurs(await this.#existing())) throw this.#lost("is gone");
      if (this.#sync) await syncFolder(dirname(this.#path));
    });
    this.#isCommitted = true;
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await this.#explained(async () => file?.close());
  }

  async #publish(): Promise<void> {
    if (this.#target.ifExists === "fail") {
      try {
        await link(this.#draftPath, this.#path); // Unlike a rename, it fails if the name is taken.
      } catch (error) {
        const code = codeOf(error) ?? "";
        if (code !== "EEXIST" && !NO_HARD_LINKS.has(code)) throw error;
        const existing = await this.#existing();
        if (!existing && code !== "EEXIST") return rename(this.#draftPath, this.#path);
        if (!this.#isOurs(existing)) throw outputExists(this.#target.address);
      }
      await unlink(this.#draftPath);
    } else {
      await rename(this.#draftPath, this.#path);
    }
  }

  async #flush(): Promise<void> {
    if (!this.#sync) return;
    await this.#openFile().datasync();
    if (!this.#isDraftNameDurable) await syncFolder(dirname(this.#path));
    this.#isDraftNameDurable = true;
  }

  #state(): FileState {
    const state: FileState = { sizeBytes: this.#sizeBytes };
    if (!this.#sync) state.bootId = bootId();
    if (this.#sealed) state.sealed = this.#sealed;
    return state;
  }

  #isOurs(stats: BigIntStats | undefined): boolean {
    if (!stats || !this.#sealed || Number(stats.size) !== this.#sizeBytes) return false;
    const { inode, bornNs, modifiedNs } = identityOf(stats);
    const isSameBirth = bornNs !== "0" && bornNs === this.#sealed.bornNs;
    return inode === this.#sealed.inode && (isSameBirth || modifiedNs === this.#sealed.modifiedNs);
  }

  #existing(): Promise<BigIntStats | undefined> {
    return unlessMissing(stat(this.#path, { bigint: true }));
  }

  #openFile(): FileHandle {
    if (!this.#file || this.#sealed) throw new Error("The upload is sealed or closed.");
    return this.#file;
  }

  #lost(why: string): Error {
    return uploadLost(this.#target.address, why);
  }

  #explained<T>(work: () => Promise<T>): Promise<T> {
    return explained(this.#target.address, "written", work);
  }
}

function identityOf({ ino, birthtimeNs, mtimeNs }: BigIntStats): FileIdentity {
  return { inode: String(ino), bornNs: String(birthtimeNs), modifiedNs: String(mtimeNs) };
}
