// Even a small output is a multipart upload: once that is complete, nothing a stale worker sends can touch the object.
import { setMaxListeners } from "node:events";
import { RowmillError } from "../../errors.js";
import { outputExists } from "../../job/faults.js";
import type { SavedUpload, StoredObject, Upload, UploadTarget } from "../../job/storage.js";
import { type AbortScope, abortScope } from "../abort-scope.js";
import { shown } from "../address.js";
import { uploadLost } from "../faults.js";
import { Multipart } from "./multipart.js";
import { MAX_PARTS, partSizeAt, planAppend } from "./part-sizes.js";
import { currentSize, readObject } from "./read-object.js";
import type { S3Connection } from "./s3-connection.js";

const MAX_PARTS_IN_FLIGHT = 4;
/** Fewer parts are in flight as they grow, down to one. */
const MAX_BYTES_IN_FLIGHT = 64 << 20;
/** A copy costs this machine only a socket, and the server makes each at about the speed of one download. */
const MAX_COPIES_IN_FLIGHT = 64;

export interface S3UploadState {
  /** Absent until the first part. */
  uploadId?: string;
  /** Saved so that a worker with other settings cuts the same parts. */
  firstPartBytes: number;
  etags: string[];
  tailBytes: number;
  isSealed: boolean;
}

export interface S3UploadOptions {
  firstPartBytes: number;
  signal?: AbortSignal;
  onCreated: (uploadId: string) => void;
  onCommitted: (uploadId: string) => Promise<void>;
}

export class S3Upload implements Upload {
  readonly #connection: S3Connection;
  readonly #target: UploadTarget;
  readonly #options: S3UploadOptions;
  readonly #scope: AbortScope;
  readonly #multipart: Multipart;
  #firstPartBytes: number;
  #uploadId: Promise<string> | undefined;
  /** The ETag of each part that has been cut. */
  #etags: Promise<string>[] = [];
  readonly #uploading = new Set<Promise<void>>();
  readonly #copying = new Set<Promise<void>>();
  readonly #spareBuffers: Uint8Array[] = [];
  /** The unfinished part is the first `#tailBytes` of this. */
  #buffer: Uint8Array | undefined;
  #tailBytes = 0;
  #isSealed = false;
  #isCommitted = false;
  /** The last call that changes the above. Each waits for the one before, and fails if that did. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(connection: S3Connection, target: UploadTarget, options: S3UploadOptions) {
    this.#connection = connection;
    this.#target = target;
    this.#options = options;
    this.#firstPartBytes = options.firstPartBytes;
    this.#scope = abortScope(options.signal);
    setMaxListeners(0, this.#scope.signal);
    this.#multipart = new Multipart(connection, target, this.#scope.signal);
  }

  async begin(saved: SavedUpload | undefined): Promise<void> {
    const { address, ifExists } = this.#target;
    const state = saved?.state as S3UploadState | undefined;
    if (state && !Array.isArray(state.etags)) throw uploadLost(address, "has a record that cannot be read");
    const owner = state?.isSealed || ifExists === "fail" ? await this.#multipart.owner() : undefined;
    // With `replace`, an object under our token may be that of an earlier upload, and ours must still be completed.
    const mayBeCommitted = owner === "us" && state?.isSealed === true;
    if (owner && ifExists === "fail" && !mayBeCommitted) throw outputExists(address);
    if (!state) return;

    if (state.tailBytes !== (saved?.tail?.length ?? 0)) throw uploadLost(address, "lacks its last bytes");
    if (state.uploadId !== undefined) {
      if (!mayBeCommitted) await this.#multipart.checkOpen(state.uploadId);
      this.#uploadId = Promise.resolve(state.uploadId);
    }
    this.#firstPartBytes = state.firstPartBytes;
    this.#etags = state.etags.map((etag) => Promise.resolve(etag));
    if (saved?.tail) await this.#fill(saved.tail);
    this.#isSealed = state.isSealed;
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.#inTurn(() => this.#fill(bytes));
  }

  append(object: StoredObject): Promise<void> {
    return this.#inTurn(async () => {
      const { signal } = this.#scope;
      const { downloadBytes, copies } = planAppend(
        this.#tailBytes,
        await currentSize(this.#connection, object, signal),
      );
      if (downloadBytes > 0)
        for await (const chunk of readObject(
          this.#connection,
          object,
          { startBytes: 0, endBytes: downloadBytes },
          signal,
        ))
          await this.#fill(chunk);
      if (copies.length > 0 && this.#tailBytes > 0) await this.#cutPart();
      for (const range of copies)
        await this.#startPart(this.#copying, MAX_COPIES_IN_FLIGHT, (uploadId, number) =>
          this.#multipart.copyPart(uploadId, number, object, range),
        );
    });
  }

  async save(): Promise<SavedUpload> {
    // Only the noting takes a turn, so that writing goes on while the parts land.
    const { parts, id, tail, isSealed } = await this.#inTurn(() => ({
      parts: [...this.#etags],
      id: this.#uploadId,
      tail: this.#buffer && this.#tailBytes > 0 ? Buffer.from(this.#buffer.subarray(0, this.#tailBytes)) : undefined,
      isSealed: this.#isSealed,
    }));
    const etags = await Promise.all(parts);
    const state: S3UploadState = {
      firstPartBytes: this.#firstPartBytes,
      etags,
      tailBytes: tail?.length ?? 0,
      isSealed,
    };
    if (id) state.uploadId = await id;
    return tail ? { state, tail } : { state };
  }

  async seal(): Promise<SavedUpload> {
    await this.#inTurn(async () => {
      if (this.#tailBytes > 0 || this.#etags.length === 0) await this.#cutPart();
      this.#isSealed = true;
    });
    return this.save();
  }

  async commit(): Promise<void> {
    if (this.#isCommitted) return;
    const { uploadId = "", etags } = (await this.seal()).state as S3UploadState;
    await this.#multipart.complete(uploadId, etags);
    this.#isCommitted = true;
    await this.#options.onCommitted(uploadId);
  }

  async close(): Promise<void> {
    this.#scope.end();
    await Promise.all([...this.#uploading, ...this.#copying]);
    this.#buffer = undefined;
    this.#spareBuffers.length = 0;
  }

  #inTurn<T>(step: () => T | Promise<T>): Promise<T> {
    const result = this.#turn.then(() => {
      this.#scope.signal.throwIfAborted();
      return step();
    });
    this.#turn = result.then(() => {});
    this.#turn.catch(() => {});
    return result;
  }

  async #fill(bytes: Uint8Array): Promise<void> {
    if (this.#isSealed) throw new Error("The upload is sealed.");
    for (let at = 0; at < bytes.length;) {
      const buffer = (this.#buffer ??= this.#takeBuffer());
      const piece = bytes.subarray(at, at + buffer.length - this.#tailBytes);
      buffer.set(piece, this.#tailBytes);
      this.#tailBytes += piece.length;
      at += piece.length;
      if (this.#tailBytes === buffer.length) await this.#cutPart();
    }
  }

  #takeBuffer(): Uint8Array {
    const sizeBytes = partSizeAt(this.#etags.length, this.#firstPartBytes);
    for (let spare = this.#spareBuffers.pop(); spare; spare = this.#spareBuffers.pop())
      if (spare.length === sizeBytes) return spare;
    return Buffer.allocUnsafeSlow(sizeBytes);
  }

  #cutPart(): Promise<void> {
    const buffer = this.#buffer ?? Buffer.alloc(0);
    const bytes = buffer.subarray(0, this.#tailBytes);
    this.#buffer = undefined;
    this.#tailBytes = 0;
    const room = Math.max(Math.min(Math.floor(MAX_BYTES_IN_FLIGHT / bytes.length), MAX_PARTS_IN_FLIGHT), 1);
    return this.#startPart(this.#uploading, room, async (uploadId, number) => {
      const etag = await this.#multipart.uploadPart(uploadId, number, bytes);
      this.#spareBuffers.push(buffer);
      return etag;
    });
  }

  /** Waits for room, and starts sending the next part. A part that fails ends the upload, with its error. */
  async #startPart(
    inFlight: Set<Promise<void>>,
    room: number,
    send: (uploadId: string, number: number) => Promise<string>,
  ): Promise<void> {
    const number = this.#etags.length + 1;
    if (number > MAX_PARTS) {
      const message = `${shown(this.#target.address)} is too large for one S3 object. Split the input, or compress the output.`;
      throw new RowmillError("output_too_large", message);
    }
    while (inFlight.size >= room) await Promise.race(inFlight);
    this.#scope.signal.throwIfAborted();

    this.#uploadId ??= this.#multipart.create().then((uploadId) => {
      this.#options.onCreated(uploadId);
      return uploadId;
    });
    const etag = this.#uploadId.then((uploadId) => send(uploadId, number));
    const landed: Promise<void> = etag.then(() => {}, this.#scope.end).finally(() => inFlight.delete(landed));
    this.#etags.push(etag);
    inFlight.add(landed);
  }
}
