import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { countBytes } from "./bytes.js";
import { checkCount } from "./check-count.js";
import { tap } from "./pipes.js";
import { withResource } from "./sources.js";
import type { Awaitable, Pipe, Sink, Source } from "./types.js";

/** A path, which is opened and closed for you, or an open handle, which stays yours to close. */
export type FileOrHandle = string | URL | FileHandle;

/** Options of `fromFile`. */
export interface ReadFileOptions {
  /** Where to start. By default a handle is read from its own position. */
  offsetBytes?: number;
  /** The most to read. By default, to the end. */
  lengthBytes?: number;
  /** The largest chunk. The default is 64 KiB. */
  chunkBytes?: number;
  /** Reads every chunk into one buffer. A chunk, or a line cut from it, is then valid only until the next is pulled. */
  reuseBuffer?: boolean;
}

/** Options of `toFile` and `teeToFile`. */
export interface WriteFileOptions {
  /** Adds to the file at a path instead of replacing it. */
  append?: boolean;
}

function withHandle<Item>(file: FileOrHandle, flags: string, use: (handle: FileHandle) => Source<Item>): Source<Item> {
  const isPath = typeof file === "string" || file instanceof URL;
  return withResource(
    () => (isPath ? open(file, flags) : file),
    (handle) => isPath && handle.close(),
    use,
  );
}

/** The bytes of a file, or of a range of it. */
export function fromFile(file: FileOrHandle, options: ReadFileOptions = {}): Source<Uint8Array> {
  const { offsetBytes, lengthBytes = Infinity, chunkBytes = 64 * 1024, reuseBuffer = false } = options;
  checkCount("offsetBytes", offsetBytes ?? 0);
  checkCount("lengthBytes", lengthBytes);
  checkCount("chunkBytes", chunkBytes, 1);
  return withHandle(file, "r", async function* (handle) {
    const reused = reuseBuffer ? Buffer.allocUnsafe(chunkBytes) : undefined;
    for (let readBytes = 0; readBytes < lengthBytes;) {
      const wantedBytes = Math.min(chunkBytes, lengthBytes - readBytes);
      const buffer = reused ?? Buffer.allocUnsafe(wantedBytes);
      const position = offsetBytes === undefined ? null : offsetBytes + readBytes;
      const { bytesRead } = await handle.read(buffer, 0, wantedBytes, position);
      if (bytesRead === 0) return;
      readBytes += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  });
}

/** Writes each chunk to a file before passing it on. */
export function teeToFile(file: FileOrHandle, options: WriteFileOptions = {}): Pipe<Uint8Array, Uint8Array> {
  return (source) =>
    withHandle(file, options.append ? "a" : "w", (handle) => tap((chunk: Uint8Array) => write(handle, chunk))(source));
}

async function write(handle: FileHandle, chunk: Uint8Array): Promise<void> {
  for (let at = 0; at < chunk.length;) at += (await handle.write(chunk, at)).bytesWritten;
}

/** Writes bytes to a file, and gives their number. After an error the file holds what came before it. */
export function toFile(file: FileOrHandle, options: WriteFileOptions = {}): Sink<Uint8Array, number> {
  return (source) => countBytes()(teeToFile(file, options)(source));
}

/**
 * Saves the bytes in a private temporary file, then calls `use` with them and their length, as an upload may need.
 * `use` may read them more than once. The file is removed when it finishes.
 */
export function spool<Result>(
  use: (bytes: Source<Uint8Array>, lengthBytes: number) => Awaitable<Result>,
  options: { folder?: string } = {},
): Sink<Uint8Array, Result> {
  return async (source) => {
    const folder = await mkdtemp(join(options.folder ?? tmpdir(), "rowmill-spool-"));
    try {
      const path = join(folder, "bytes");
      const lengthBytes = await toFile(path)(source);
      return await use(fromFile(path), lengthBytes);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  };
}
