import type { ServerSideEncryption, StorageClass } from "@aws-sdk/client-s3";
import { codeOf } from "../../errors.js";
import { digestOf } from "../../job/digest.js";
import { outputExists } from "../../job/faults.js";
import type { ByteRange, StoredObject, UploadTarget } from "../../job/storage.js";
import { lingeringScope } from "../abort-scope.js";
import { rangeHeader } from "../byte-range.js";
import { sourceChanged, unavailable, uploadLost } from "../faults.js";
import { retrying } from "../retry.js";
import { copySourceOf, locate, type Location } from "./location.js";
import type { Request, S3Connection } from "./s3-connection.js";
import { answerOf, isUnmet } from "./s3-faults.js";

/** The object's metadata holds the token, by which an upload knows that the object is its own work. */
const TOKEN_KEY = "rowmill-token";
/** An upload whose id is never heard cannot be freed, so its reply is still awaited this long after an abort. */
const CREATE_GRACE_MS = 1000;

/** The requests of one multipart upload. */
export class Multipart {
  readonly #connection: S3Connection;
  readonly #target: UploadTarget;
  readonly #location: Location;
  readonly #signal: AbortSignal | undefined;

  constructor(connection: S3Connection, target: UploadTarget, signal?: AbortSignal) {
    this.#connection = connection;
    this.#target = target;
    this.#location = locate(target.address);
    this.#signal = signal;
  }

  async create(): Promise<string> {
    const { address, contentType, token, serverSideEncryption, kmsKeyId, storageClass } = this.#target;
    const input = {
      ...this.#location,
      ContentType: contentType,
      Metadata: { [TOKEN_KEY]: digestOf(token) },
      ServerSideEncryption: (serverSideEncryption ?? (kmsKeyId && "aws:kms")) as ServerSideEncryption | undefined,
      SSEKMSKeyId: kmsKeyId,
      StorageClass: storageClass as StorageClass | undefined,
    };
    const request: Request<string> = async (s3, options) =>
      this.#given((await s3.createMultipartUpload(input, options)).UploadId);
    const { signal, end } = lingeringScope(this.#signal, CREATE_GRACE_MS);
    return retrying(() => this.#connection.attempt(address, request, { signal }), this.#signal).finally(end);
  }

  /** Gives the part's ETag. */
  uploadPart(UploadId: string, PartNumber: number, Body: Uint8Array): Promise<string> {
    const input = { ...this.#location, UploadId, PartNumber, Body };
    return this.#call(async (s3, options) => this.#given((await s3.uploadPart(input, options)).ETag));
  }

  /** Gives the part's ETag. */
  async copyPart(
    UploadId: string,
    PartNumber: number,
    from: StoredObject,
    range: Required<ByteRange>,
  ): Promise<string> {
    const source = { CopySource: copySourceOf(from.address), CopySourceIfMatch: from.version };
    const isWhole = range.endBytes - range.startBytes === from.sizeBytes; // S3 takes a range only of an object over 5 MiB.
    const CopySourceRange = isWhole ? undefined : rangeHeader(range);
    const input = { ...this.#location, ...source, UploadId, PartNumber, CopySourceRange };
    const request: Request<string> = async (s3, options) =>
      this.#given((await s3.uploadPartCopy(input, options)).CopyPartResult?.ETag);
    try {
      return await this.#call(request, true);
    } catch (error) {
      throw isUnmet(error) ? sourceChanged(from.address) : error;
    }
  }

  async complete(UploadId: string, etags: string[]): Promise<void> {
    const { address, ifExists } = this.#target;
    const Parts = etags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
    const IfNoneMatch = ifExists === "fail" ? "*" : undefined;
    const input = { ...this.#location, UploadId, MultipartUpload: { Parts }, IfNoneMatch };
    try {
      await this.#call((s3, options) => s3.completeMultipartUpload(input, options), true);
    } catch (error) {
      // Servers differ in how they answer a repeat, so ask the object itself.
      if ((await this.owner()) === "us") return this.abort(UploadId).catch(() => {});
      const { status, name } = answerOf(error);
      if (status === 412) throw outputExists(address);
      if (status === 409 || name === "InvalidPart") throw uploadLost(address, "was disturbed by another writer");
      throw error;
    }
  }

  async abort(UploadId: string): Promise<void> {
    try {
      await this.#call((s3, options) => s3.abortMultipartUpload({ ...this.#location, UploadId }, options));
    } catch (error) {
      if (codeOf(error) !== "upload_lost" && codeOf(error) !== "bucket_missing") throw error;
    }
  }

  /** Throws `upload_lost` if the upload has been completed or aborted. Without leave to ask, later requests tell. */
  async checkOpen(UploadId: string): Promise<void> {
    try {
      await this.#call((s3, options) => s3.listParts({ ...this.#location, UploadId, MaxParts: 1 }, options));
    } catch (error) {
      if (codeOf(error) !== "access_denied") throw error;
    }
  }

  /** Who wrote the object now at the target. Undefined if there is none, or if we may write but not look. */
  async owner(): Promise<"us" | "another" | undefined> {
    try {
      const head = await this.#connection.head(this.#target.address, this.#signal);
      return head && (head.Metadata?.[TOKEN_KEY] === digestOf(this.#target.token) ? "us" : "another");
    } catch (error) {
      if (codeOf(error) === "access_denied") return undefined;
      throw error;
    }
  }

  async #call<T>(request: Request<T>, isSlow = false): Promise<T> {
    try {
      return await this.#connection.call(this.#target.address, request, { signal: this.#signal, isSlow });
    } catch (error) {
      throw answerOf(error).name === "NoSuchUpload" ? uploadLost(this.#target.address, "is gone") : error;
    }
  }

  #given(value: string | undefined): string {
    if (!value) throw unavailable(this.#target.address, "the server's reply was incomplete");
    return value;
  }
}
