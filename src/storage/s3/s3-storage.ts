import type { HeadObjectOutput } from "@aws-sdk/client-s3";
import { codeOf } from "../../errors.js";
import type { ByteRange, SavedUpload, Storage, StoredObject, Upload, UploadTarget } from "../../job/storage.js";
import { copyByUpload } from "../copy-by-upload.js";
import { retrying } from "../retry.js";
import { listObjects } from "./list-objects.js";
import { copySourceOf, locate } from "./location.js";
import { Multipart } from "./multipart.js";
import { DEFAULT_PART_BYTES } from "./part-sizes.js";
import { readObject } from "./read-object.js";
import { type ConnectionOptions, S3Connection } from "./s3-connection.js";
import { answerOf, isUnmet } from "./s3-faults.js";
import { S3Upload, type S3UploadState } from "./s3-upload.js";

/** The most that one CopyObject request can take. */
const MAX_COPY_BYTES = 5 * 2 ** 30;

/** `s3://` addresses. An object's version is its ETag. */
export class S3Storage implements Storage {
  readonly #connection: S3Connection;
  readonly #firstPartBytes: number;
  /**
   * The uploads begun here and not yet ended, by output. S3 does not show the metadata of an unfinished upload, so
   * these and the saved one are all that `discard` can know to be its own. A lifecycle rule must see to any other.
   */
  readonly #begun = new Map<string, string[]>();

  static async open(options: ConnectionOptions & { partBytes?: number }): Promise<S3Storage> {
    return new S3Storage(await S3Connection.open(options), options.partBytes ?? DEFAULT_PART_BYTES);
  }

  private constructor(connection: S3Connection, firstPartBytes: number) {
    this.#connection = connection;
    this.#firstPartBytes = firstPartBytes;
  }

  async stat(address: string, signal?: AbortSignal): Promise<StoredObject | undefined> {
    const head = await this.#connection.head(address, signal);
    if (!head) return undefined;
    const { ETag: version = "", ContentLength: sizeBytes, LastModified } = head;
    return { address, version, sizeBytes, modifiedAt: LastModified?.toISOString() };
  }

  read(object: StoredObject, range: ByteRange, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    return readObject(this.#connection, object, range, signal);
  }

  async upload(target: UploadTarget, saved?: SavedUpload, signal?: AbortSignal): Promise<Upload> {
    const output = outputOf(target);
    const upload = new S3Upload(this.#connection, target, {
      firstPartBytes: this.#firstPartBytes,
      signal,
      onCreated: (uploadId) => this.#begun.set(output, [...(this.#begun.get(output) ?? []), uploadId]),
      // Earlier attempts that ended before a checkpoint have left uploads too. Failing to free them harms no row.
      onCommitted: (uploadId) => this.#abortBegun(target, { except: uploadId }).catch(() => {}),
    });
    await upload.begin(saved).catch(async (error: unknown) => {
      await upload.close();
      throw error;
    });
    return upload;
  }

  discard(target: UploadTarget, saved?: SavedUpload): Promise<void> {
    return this.#abortBegun(target, { also: uploadIdOf(saved) });
  }

  prune(target: UploadTarget, kept?: SavedUpload): Promise<void> {
    return this.#abortBegun(target, { except: uploadIdOf(kept) });
  }

  list(prefix: string, signal?: AbortSignal): AsyncIterable<StoredObject> {
    return listObjects(this.#connection, prefix, signal);
  }

  async remove(object: StoredObject): Promise<boolean> {
    const { address, version } = object;
    if (!(await this.#headIfCurrent(object))) return false;
    const input = { ...locate(address), IfMatch: version };
    return retrying(async (isRepeat) => {
      try {
        await this.#connection.attempt(address, (s3, options) => s3.deleteObject(input, options));
        return true;
      } catch (error) {
        if (!isUnmet(error)) throw error;
        return isRepeat && answerOf(error).status === 404;
      }
    });
  }

  async move(object: StoredObject, to: string): Promise<boolean> {
    const head = await this.#headIfCurrent(object);
    if (!head) return false;
    if (copySourceOf(to) === copySourceOf(object.address)) return true;
    try {
      await this.#copy(object, head, to);
    } catch (error) {
      if (isUnmet(error) || codeOf(error) === "source_changed") return false;
      throw error;
    }
    await this.remove(object);
    return true;
  }

  /** Adds to the object's tags. Only a bucket with versions can rule out a replacement in the instant between. */
  async tag(object: StoredObject, tags: Record<string, string>): Promise<boolean> {
    const { address } = object;
    const head = await this.#headIfCurrent(object);
    if (!head) return false;
    const input = { ...locate(address), VersionId: head.VersionId };
    try {
      await this.#connection.call(address, async (s3, options) => {
        const { TagSet: old = [] } = await s3.getObjectTagging(input, options);
        const kept = old.filter(({ Key = "" }) => !Object.hasOwn(tags, Key));
        const TagSet = [...kept, ...Object.entries(tags).map(([Key, Value]) => ({ Key, Value }))];
        await s3.putObjectTagging({ ...input, Tagging: { TagSet } }, options);
      });
      return true;
    } catch (error) {
      if (isUnmet(error)) return false;
      throw error;
    }
  }

  /** Asked before a conditional request too, because some servers ignore the condition. */
  async #headIfCurrent({ address, version }: StoredObject): Promise<HeadObjectOutput | undefined> {
    const head = await this.#connection.head(address);
    return head?.ETag === version ? head : undefined;
  }

  async #copy(object: StoredObject, head: HeadObjectOutput, address: string): Promise<void> {
    if ((head.ContentLength ?? 0) <= MAX_COPY_BYTES) {
      const input = { ...locate(address), CopySource: copySourceOf(object.address), CopySourceIfMatch: object.version };
      await this.#connection.call(address, (s3, options) => s3.copyObject(input, options), { isSlow: true });
      return;
    }
    await copyByUpload(this, object, { address, contentType: head.ContentType ?? "application/octet-stream" });
  }

  async #abortBegun(target: UploadTarget, { also, except }: { also?: string; except?: string }): Promise<void> {
    const output = outputOf(target);
    for (const uploadId of new Set([also, ...(this.#begun.get(output) ?? [])]))
      if (uploadId !== undefined && uploadId !== except) await new Multipart(this.#connection, target).abort(uploadId);
    this.#begun.delete(output);
  }
}

function uploadIdOf(saved: SavedUpload | undefined): string | undefined {
  return (saved?.state as Partial<S3UploadState> | undefined)?.uploadId;
}

function outputOf({ address, token }: UploadTarget): string {
  return JSON.stringify([address, token]);
}
