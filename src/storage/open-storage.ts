import { setMaxListeners } from "node:events";
import type { Storage } from "../job/storage.js";
import { kindOf } from "./address.js";
import { unsupported } from "./faults.js";
import { FileStorage } from "./file/file-storage.js";

export interface StorageOptions {
  /** The size of the first parts of an S3 upload: 8 MiB by default, and never under S3's least, 5 MiB. */
  partBytes?: number;
  /** How long a server may stay silent before the request is made again. 30 s by default. */
  stallTimeoutMs?: number;
  /** Whether files are flushed to disk, as by default. If not, an upload outlives its process but not a reboot. */
  sync?: boolean;
  /** Asked before each HTTP redirect is followed. By default all are. */
  allowRedirect?: (url: string) => boolean;
}

/** Files, S3 and HTTP behind one interface. `close` ends every request and connection. */
export function openStorage(options: StorageOptions = {}): Storage & { close(): void } {
  const { partBytes, stallTimeoutMs, sync = true, allowRedirect } = options;
  const lifetime = new AbortController();
  const closed = lifetime.signal;
  setMaxListeners(0, closed);

  const files = new FileStorage(sync);
  let s3: Promise<Storage> | undefined;
  let http: Promise<Storage> | undefined;

  async function openS3(): Promise<Storage> {
    const { S3Storage } = await import("./s3/s3-storage.js");
    return S3Storage.open({ partBytes, stallTimeoutMs, closed });
  }

  async function openHttp(): Promise<Storage> {
    const { HttpStorage } = await import("./http/http-storage.js");
    return new HttpStorage({ stallTimeoutMs, allowRedirect, closed });
  }

  async function at(address: string): Promise<Storage> {
    const kind = kindOf(address);
    if (kind === "file") return files;
    return kind === "s3" ? (s3 ??= openS3()) : (http ??= openHttp());
  }

  return {
    stat: async (address, signal) => (await at(address)).stat(address, signal),
    async *read(object, range, signal) {
      yield* (await at(object.address)).read(object, range, signal);
    },
    upload: async (target, saved, signal) => (await at(target.address)).upload(target, saved, signal),
    discard: async (target, saved) => (await at(target.address)).discard(target, saved),
    prune: async (target, kept) => (await at(target.address)).prune(target, kept),
    async *list(prefix, signal) {
      yield* (await at(prefix)).list(prefix, signal);
    },
    remove: async (object) => (await at(object.address)).remove(object),
    async move(object, to) {
      if (kindOf(to) !== kindOf(object.address))
        throw unsupported(to, "a file can be moved only to a path, and an S3 object only within S3");
      return (await at(to)).move(object, to);
    },
    tag: async (object, tags) => (await at(object.address)).tag(object, tags),
    close: () => lifetime.abort(),
  };
}
