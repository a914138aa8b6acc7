import { deflatePieceSync } from "../../src/archive/deflate-piece.js";
import { ZipWriter } from "../../src/archive/zip-writer.js";

export function zipOf(files: Record<string, string | Uint8Array>, level = 6) {
  const zip = new ZipWriter();
  const parts = Object.entries(files).flatMap(([name, content]) => [
    zip.begin(name),
    zip.append(deflatePieceSync(Buffer.from(content), level)),
    zip.end(),
  ]);
  return Buffer.concat([...parts, zip.finish()]);
}

/** Chunks as a job sees them: views of one shared buffer, which is spoiled as soon as the next is pulled. */
export async function* reusedChunks(bytes: Uint8Array, chunkBytes: number) {
  const reused = new Uint8Array(new SharedArrayBuffer(chunkBytes + 1)).subarray(1);
  for (let at = 0; at < bytes.length; at += chunkBytes) {
    const chunk = bytes.subarray(at, at + chunkBytes);
    reused.set(chunk);
    yield reused.subarray(0, chunk.length);
    reused.fill(0x21);
  }
}

/** A file that counts its reads, and those still open. */
export function fileOf(bytes: Uint8Array, chunkBytes = 65_536) {
  const file = {
    sizeBytes: bytes.length,
    reads: 0,
    openReads: 0,
    async *read(startBytes: number, endBytes: number) {
      file.reads++;
      file.openReads++;
      try {
        yield* reusedChunks(bytes.subarray(startBytes, endBytes), chunkBytes);
      } finally {
        file.openReads--;
      }
    },
  };
  return file;
}

export async function bytesOf(chunks: AsyncIterable<Uint8Array>) {
  const copies = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return Buffer.concat(copies);
}

export async function itemsOf<Item>(items: AsyncIterable<Item>) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}
