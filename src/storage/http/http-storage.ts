import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { crc32 } from "node:zlib";
import type { ByteRange, Storage, StoredObject, Upload, UploadTarget } from "../../job/storage.js";
import { abortScope } from "../abort-scope.js";
import { clamp, parseContentRange, rangeHeader } from "../byte-range.js";
import { DEFAULT_STALL_TIMEOUT_MS, download, type Reply } from "../download.js";
import { sourceChanged, unavailable, unsupported } from "../faults.js";
import { retrying } from "../retry.js";
import { httpGet, statusFault } from "./http-get.js";

/** Starts the made-up version of a resource whose server gives none. */
const UNVERSIONED = "unversioned-";

export interface HttpOptions {
  stallTimeoutMs?: number;
  allowRedirect?: (url: string) => boolean;
  closed: AbortSignal;
}

/** How much of an unversioned resource has been read, and the checksum of that much. */
interface Seen {
  sizeBytes: number;
  crc: number;
}

/** `http(s)://` addresses, which can only be read. */
export class HttpStorage implements Storage {
  readonly #options: HttpOptions;
  readonly #stallTimeoutMs: number;
  readonly #seen = new Map<string, Seen>();

  constructor(options: HttpOptions) {
    this.#options = options;
    this.#stallTimeoutMs = options.stallTimeoutMs ?? DEFAULT_STALL_TIMEOUT_MS;
  }

  /** Asks for the first byte. A signed link refuses HEAD, and only a try shows whether ranges work. */
  stat(address: string, signal?: AbortSignal): Promise<StoredObject | undefined> {
    return retrying(async () => {
      let response = await this.#peek(address, "bytes=0-0", signal);
      const isEmpty = response.statusCode === 416;
      if (isEmpty) response = await this.#peek(address, undefined, signal);
      const { statusCode: status = 0, headers } = response;
      if (status === 404 || status === 410) return undefined;
      if (status !== 200 && status !== 206) throw statusFault(status, address);

      const version = versionOf(response);
      const object: StoredObject = { address, version: version ?? UNVERSIONED + randomUUID() };
      const sizeBytes = sizeOf(response);
      if (version && sizeBytes !== undefined && (status === 206 || sizeBytes === 0)) object.sizeBytes = sizeBytes;
      const modifiedAtMs = Date.parse(headers["last-modified"] ?? "");
      if (!Number.isNaN(modifiedAtMs)) object.modifiedAt = new Date(modifiedAtMs).toISOString();
      return object;
    }, signal);
  }

  async *read(object: StoredObject, range: ByteRange, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
    const scope = abortScope(signal, this.#options.closed);
    const open = (rest: Required<ByteRange>, signal: AbortSignal): Promise<Reply> => this.#open(object, rest, signal);
    const remote = { address: object.address, stallTimeoutMs: this.#stallTimeoutMs, open };
    try {
      yield* download(remote, clamp(range, object.sizeBytes), scope.signal);
    } finally {
      scope.end();
    }
  }

  upload({ address }: UploadTarget): Promise<Upload> {
    return Promise.reject(readOnly(address));
  }

  discard(): Promise<void> {
    return Promise.resolve();
  }

  prune(): Promise<void> {
    return Promise.resolve();
  }

  list(prefix: string): AsyncIterable<StoredObject> {
    throw unsupported(prefix, "an http(s) address cannot be listed. Give a folder or an s3:// prefix");
  }

  remove({ address }: StoredObject): Promise<boolean> {
    return Promise.reject(readOnly(address));
  }

  move({ address }: StoredObject): Promise<boolean> {
    return Promise.reject(readOnly(address));
  }

  tag({ address }: StoredObject): Promise<boolean> {
    return Promise.reject(readOnly(address));
  }

  /** The status and headers of a GET. */
  async #peek(address: string, range: string | undefined, signal?: AbortSignal): Promise<IncomingMessage> {
    const { allowRedirect, closed } = this.#options;
    const scope = abortScope(signal, closed);
    const stalled = (): void => scope.end(unavailable(address, `no answer came in ${this.#stallTimeoutMs / 1000} s`));
    const timer = setTimeout(stalled, this.#stallTimeoutMs);
    try {
      return (await httpGet(address, { range, allowRedirect, signal: scope.signal })).destroy();
    } finally {
      clearTimeout(timer);
      scope.end();
    }
  }

  /** The version is checked on the reply, as many servers ignore If-Match. */
  async #open(object: StoredObject, rest: Required<ByteRange>, signal: AbortSignal): Promise<Reply> {
    const { address, version } = object;
    const isSizeUnknown = object.sizeBytes === undefined;
    const range = isSizeUnknown ? undefined : rangeHeader(rest);
    const body = await httpGet(address, { range, allowRedirect: this.#options.allowRedirect, signal });
    const status = body.statusCode ?? 0;
    if (status === 404 || status === 410 || status === 416) throw sourceChanged(address);
    if (status !== 200 && !(status === 206 && range)) throw statusFault(status, address);

    if (version.startsWith(UNVERSIONED))
      return { body, startBytes: 0, isSizeUnknown, check: this.#checker(object, rest) };
    if (versionOf(body) !== version) throw sourceChanged(address);
    const startBytes = status === 200 ? 0 : parseContentRange(body.headers["content-range"])?.startBytes;
    if (startBytes === undefined) throw unavailable(address, "the server did not say which range it sent");
    return { body, startBytes, isSizeUnknown };
  }

  /** With no version to go by, a later download must repeat what earlier ones gave before it may add to that. */
  #checker({ address, version }: StoredObject, rest: ByteRange): Reply["check"] {
    if (!this.#seen.has(version) && rest.startBytes > 0)
      throw unsupported(
        address,
        "the server gives no ETag or Last-Modified, so it cannot be resumed. Run the job anew",
      );
    const earlier = this.#seen.get(version) ?? { sizeBytes: 0, crc: 0 };
    let now: Seen = { sizeBytes: 0, crc: 0 };
    const add = (bytes: Uint8Array): void => {
      if (bytes.length > 0) now = { sizeBytes: now.sizeBytes + bytes.length, crc: crc32(bytes, now.crc) };
    };

    return (chunk) => {
      if (!chunk) {
        if (now.sizeBytes < earlier.sizeBytes) throw sourceChanged(address);
        return;
      }
      const repeatedBytes = Math.max(earlier.sizeBytes - now.sizeBytes, 0);
      add(chunk.subarray(0, repeatedBytes));
      if (now.sizeBytes === earlier.sizeBytes && now.crc !== earlier.crc) throw sourceChanged(address);
      add(chunk.subarray(repeatedBytes));
      if (now.sizeBytes > earlier.sizeBytes) this.#seen.set(version, now);
    };
  }
}

function versionOf(response: IncomingMessage): string | undefined {
  const { etag, "last-modified": modified, date } = response.headers;
  if (etag) return `etag ${etag}`;
  // A page made on demand claims to have been modified just now, which says nothing of its content.
  return modified && modified !== date ? `modified ${modified}, ${sizeOf(response) ?? "?"} bytes` : undefined;
}

function sizeOf({ statusCode, headers }: IncomingMessage): number | undefined {
  if (statusCode === 206) return parseContentRange(headers["content-range"])?.sizeBytes;
  return headers["content-length"] === undefined ? undefined : Number(headers["content-length"]);
}

function readOnly(address: string): Error {
  return unsupported(address, "an http(s) address can only be read. Use a path or an s3:// address");
}
