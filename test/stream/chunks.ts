import fc from "fast-check";

export const SEEDED = { seed: 20_260_101, numRuns: 200 };

/** Chunk sizes, used in a cycle. Empty chunks are among them. */
export const chunkSizes = fc.array(fc.nat(9), { maxLength: 6 }).map((sizes) => [...sizes, 1]);

/** Gives `bytes` as a job does: in one shared buffer that is overwritten when the next chunk is pulled. */
export async function* reusedChunks(bytes, sizes) {
  const buffer = new Uint8Array(new SharedArrayBuffer(Math.max(...sizes) + 1)).subarray(1);
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const chunk = bytes.subarray(at, (at += sizes[turn % sizes.length]));
    buffer.set(chunk);
    yield buffer.subarray(0, chunk.length);
    buffer.fill(0xaa);
  }
}

export function cut(whole, sizes) {
  const chunks = [];
  for (let at = 0; at < whole.length;) chunks.push(whole.slice(at, (at += sizes[chunks.length % sizes.length])));
  return chunks;
}

export async function joined(chunks) {
  const copies = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return Buffer.concat(copies);
}
