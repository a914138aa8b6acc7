import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { RandomAccess } from "../../archive/zip-reader.js";
import type { ObjectReader, StoredObject } from "../storage.js";

/** As much as planning usually reads. It is fetched once and kept, so a small object costs one request. */
const HEAD_BYTES = 1 << 20;

/**
 * One version of the input, which planning may read from its start several times even if it is a pipe.
 * Call order: any reads; `stopRewinding`; one last read; `close`. A chunk is valid until the next is pulled.
 */
export class Source {
  readonly object: StoredObject;
  /** How far into the object reading has got. */
  reachedBytes = 0;

  readonly #reader: ObjectReader;
  readonly #signal: AbortSignal | undefined;
  #head: Promise<Buffer> | undefined;
  /** For an object of unknown size: the one read there can be, what it has given, and the pull under way. */
  #stream: AsyncIterator<Uint8Array> | undefined;
  #recorded: Buffer[] = [];
  #pull: Promise<boolean> | undefined;
  #rewinds = true;
  readonly #spooled = new Map<string, Promise<RandomAccess>>();
  readonly #temporaryFiles: FileHandle[] = [];

  constructor(reader: ObjectReader, object: StoredObject, signal?: AbortSignal) {
    this.#reader = reader;
    this.object = object;
    this.#signal = signal;
  }

  async *read(startBytes = 0, endBytes?: number): AsyncGenerator<Uint8Array> {
    const { sizeBytes } = this.object;
    const chunks =
      sizeBytes === undefined ? this.#readStream(startBytes) : this.#readRange(startBytes, endBytes ?? sizeBytes);
    let offsetBytes = startBytes;
    for await (const chunk of chunks) {
      this.reachedBytes = offsetBytes += chunk.length;
      yield chunk;
    }
  }

  /** Reading from a pipe keeps what it gave, until this is called. */
  stopRewinding(): void {
    this.#rewinds = false;
  }

  /** The object for ranged reads. One that has none is first copied to a temporary file. */
  async randomAccess(): Promise<RandomAccess> {
    const { sizeBytes } = this.object;
    if (sizeBytes !== undefined) return { sizeBytes, read: (start, end) => this.read(start, end) };
    this.stopRewinding();
    return this.spool("object", () => this.read());
  }

  /** Copies bytes to a temporary file that lasts until `close`, once for each name. */
  spool(name: string, bytes: () => AsyncIterable<Uint8Array>): Promise<RandomAccess> {
    const spooled = this.#spooled.get(name) ?? this.#copyToFile(bytes());
    this.#spooled.set(name, spooled);
    return spooled;
  }

  async close(): Promise<void> {
    // Not awaited: a pipe may be in the middle of a pull that never ends.
    this.#stream?.return?.().catch(() => {});
    await Promise.all(this.#temporaryFiles.map((file) => file.close()));
  }

  async *#readRange(startBytes: number, endBytes: number): AsyncGenerator<Uint8Array> {
    if (startBytes === 0 && endBytes > 0) this.#head ??= this.#fetchHead();
    const cached = (await this.#head)?.subarray(startBytes, endBytes);
    if (cached?.length) yield cached;
    startBytes += cached?.length ?? 0;
    if (startBytes < endBytes) yield* this.#reader.read(this.object, { startBytes, endBytes }, this.#signal);
  }

  async #fetchHead(): Promise<Buffer> {
    const head = Buffer.allocUnsafeSlow(Math.min(this.object.sizeBytes!, HEAD_BYTES));
    let filled = 0;
    for await (const chunk of this.#reader.read(this.object, { startBytes: 0, endBytes: head.length }, this.#signal)) {
      head.set(chunk, filled);
      filled += chunk.length;
    }
    return head.subarray(0, filled);
  }

  async *#readStream(skipBytes: number): AsyncGenerator<Uint8Array> {
    const isLastRead = !this.#rewinds;
    for (let index = 0; index < this.#recorded.length || (await (this.#pull ??= this.#record()));) {
      const chunk = isLastRead ? this.#recorded.shift() : this.#recorded[index++];
      if (!chunk) return;
      if (chunk.length > skipBytes) yield chunk.subarray(skipBytes);
      skipBytes = Math.max(0, skipBytes - chunk.length);
    }
  }

  async #record(): Promise<boolean> {
    this.#stream ??= this.#reader.read(this.object, { startBytes: 0 }, this.#signal)[Symbol.asyncIterator]();
    const next = await this.#stream.next();
    if (next.done) return false;
    this.#recorded.push(Buffer.from(next.value));
    this.#pull = undefined;
    return true;
  }

  async #copyToFile(bytes: AsyncIterable<Uint8Array>): Promise<RandomAccess> {
    const path = join(tmpdir(), `rowmill-${randomUUID()}`);
    const file = await open(path, "wx+", 0o600);
    this.#temporaryFiles.push(file);
    // With no name, it goes when the process does, however that ends.
    await unlink(path);
    for await (const chunk of bytes) await file.appendFile(chunk);
    async function* read(startBytes: number, endBytes: number): AsyncGenerator<Uint8Array> {
      const buffer = Buffer.allocUnsafe(Math.min(endBytes - startBytes, HEAD_BYTES));
      while (startBytes < endBytes) {
        const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, endBytes - startBytes), startBytes);
        if (bytesRead === 0) return;
        startBytes += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    }
    return { sizeBytes: (await file.stat()).size, read };
  }
}
