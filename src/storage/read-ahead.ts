import type { ByteRange } from "../job/storage.js";
import { abortScope } from "./abort-scope.js";

const CHUNK_BYTES = 1 << 20;

export interface BlockSource {
  blockBytes: number;
  /** How many blocks are held at once, counting the one that the consumer has. */
  blocks: number;
  /** Fills all of `buffer` from that offset, or throws. */
  fill(buffer: Uint8Array, offsetBytes: number, signal: AbortSignal): Promise<void>;
}

interface Block {
  buffer: Uint8Array;
  sizeBytes: number;
  filled: Promise<void>;
}

/**
 * A range in order, in chunks of at most 1 MiB, with later blocks being filled meanwhile into reused buffers.
 * The first chunk is fetched alone, so that a look at the start of an object costs only that.
 */
export async function* readAhead(
  source: BlockSource,
  { startBytes, endBytes }: Required<ByteRange>,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const scope = abortScope(signal);
  const queue: Block[] = [];
  let nextBytes = startBytes;

  function request(limitBytes: number, spare?: Uint8Array): void {
    const sizeBytes = Math.min(limitBytes, endBytes - nextBytes);
    const buffer = spare && spare.length >= sizeBytes ? spare : Buffer.allocUnsafeSlow(sizeBytes);
    const filled = source.fill(buffer.subarray(0, sizeBytes), nextBytes, scope.signal);
    filled.catch(() => {}); // Thrown when its turn comes.
    queue.push({ buffer, sizeBytes, filled });
    nextBytes += sizeBytes;
  }

  try {
    if (nextBytes < endBytes) request(CHUNK_BYTES);
    for (let block = queue.shift(); block; block = queue.shift()) {
      await block.filled;
      for (let at = 0; at < block.sizeBytes; at += CHUNK_BYTES) {
        signal?.throwIfAborted();
        yield block.buffer.subarray(at, Math.min(at + CHUNK_BYTES, block.sizeBytes));
      }
      if (nextBytes < endBytes) request(source.blockBytes, block.buffer);
      while (nextBytes < endBytes && queue.length < source.blocks) request(source.blockBytes);
    }
  } finally {
    scope.end();
    await Promise.allSettled(queue.map((block) => block.filled));
  }
}
