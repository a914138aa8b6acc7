import { setMaxListeners } from "node:events";
import type { StateEntry, StateStore } from "../../job/state-store.js";
import { bufferOf } from "../../stream/byte-views.js";
import { retrying } from "../retry.js";
import { listObjects } from "./list-objects.js";
import { locate, locatePrefix } from "./location.js";
import { S3Connection } from "./s3-connection.js";
import { isUnmet } from "./s3-faults.js";

/** One object for each key, replaced by conditional writes. A version is an ETag. */
export class S3StateStore implements StateStore {
  readonly #connection: S3Connection;
  readonly #root: string;
  readonly #lifetime: AbortController;

  static async open(address: string, stallTimeoutMs: number): Promise<S3StateStore> {
    const { Bucket, Key } = locatePrefix(address);
    const root = `s3://${Bucket}/${Key}${Key === "" || Key.endsWith("/") ? "" : "/"}`;
    const lifetime = new AbortController();
    setMaxListeners(0, lifetime.signal);
    return new S3StateStore(await S3Connection.open({ stallTimeoutMs, closed: lifetime.signal }), root, lifetime);
  }

  private constructor(connection: S3Connection, root: string, lifetime: AbortController) {
    this.#connection = connection;
    this.#root = root;
    this.#lifetime = lifetime;
  }

  async get(key: string): Promise<StateEntry | undefined> {
    const address = this.#root + key;
    try {
      return await this.#connection.call(address, async (s3, options) => {
        const { Body, ETag = "" } = await s3.getObject(locate(address), options);
        const bytes = (await Body?.transformToByteArray()) ?? new Uint8Array();
        return { bytes: bufferOf(bytes), version: ETag };
      });
    } catch (error) {
      if (isUnmet(error)) return undefined;
      throw error;
    }
  }

  async put(key: string, bytes: Uint8Array, version: string | undefined): Promise<string | undefined> {
    const address = this.#root + key;
    const condition = version === undefined ? { IfNoneMatch: "*" } : { IfMatch: version };
    const input = { ...locate(address), ...condition, Body: bytes };
    return retrying(async (isRepeat) => {
      try {
        return (await this.#connection.attempt(address, (s3, options) => s3.putObject(input, options))).ETag;
      } catch (error) {
        if (!isUnmet(error)) throw error;
      }
      // The writer that came first may be our own earlier attempt.
      const current = isRepeat ? await this.get(key) : undefined;
      return current && Buffer.compare(current.bytes, bytes) === 0 ? current.version : undefined;
    });
  }

  async *list(prefix: string): AsyncGenerator<{ key: string; modifiedAt: Date }> {
    for await (const { address, modifiedAt } of listObjects(this.#connection, this.#root + prefix))
      yield { key: address.slice(this.#root.length), modifiedAt: new Date(modifiedAt) };
  }

  async remove(key: string): Promise<void> {
    const address = this.#root + key;
    await this.#connection.call(address, (s3, options) => s3.deleteObject(locate(address), options));
  }

  close(): void {
    this.#lifetime.abort();
  }
}
