import { constants, createReadStream, fstatSync, openSync, statSync } from "node:fs";
import { addAbortSignal, type Readable } from "node:stream";
import type { ByteRange } from "../../job/storage.js";
import { clamp, within } from "../byte-range.js";
import { fileFault } from "./file-faults.js";

/** A range of standard input (`-`), a pipe or a device, reached by skipping what comes before it. */
export async function* readStream(address: string, range: ByteRange, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const wanted = clamp(range);
  try {
    const stream = address === "-" ? standardInput() : await openStream(address);
    if (signal) addAbortSignal(signal, stream);
    let offsetBytes = 0;
    for await (const chunk of stream as AsyncIterable<Uint8Array>) {
      const part = within(chunk, offsetBytes, wanted);
      if (part.length > 0) yield part;
      offsetBytes += chunk.length;
      if (offsetBytes >= wanted.endBytes) return;
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw fileFault(error, address, "read");
  }
}

/** `process.stdin` would read a file in small pieces, and a folder as if it were empty. */
function standardInput(): Readable {
  const stats = fstatSync(0);
  if (!stats.isFile() && !stats.isDirectory()) return process.stdin;
  return createReadStream("", { fd: 0, autoClose: false, highWaterMark: 1 << 20 });
}

/** A blocking read of an idle pipe cannot be aborted, and keeps the process from exiting. Linux can poll one instead. */
async function openStream(path: string): Promise<Readable> {
  if (process.platform !== "linux" || !statSync(path).isFIFO()) return createReadStream(path);
  const { Socket } = await import("node:net");
  return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}
