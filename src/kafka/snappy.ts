import snappyjs from "snappyjs";
import type { Codec } from "./compression.js";

/** Java clients write this and two version numbers, then blocks that each follow their length. */
const JAVA_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const JAVA_HEADER_BYTES = 16;

/** Writes one bare block, as librdkafka does and every client reads. Reads that and Java's framing. */
export const snappy: Codec = {
  compress: (bytes) => snappyjs.compress(bytes),

  decompress(bytes, maxBytes) {
    const parts: Uint8Array[] = [];
    for (const block of blocksOf(bytes)) {
      const part = snappyjs.uncompress(block, maxBytes);
      maxBytes -= part.length;
      parts.push(part);
    }
    return Buffer.concat(parts);
  },
};

function* blocksOf(bytes: Buffer): Generator<Buffer, void, void> {
  if (!bytes.subarray(0, JAVA_MAGIC.length).equals(JAVA_MAGIC)) return yield bytes;
  for (let offset = JAVA_HEADER_BYTES; offset < bytes.length;) {
    const start = offset + 4;
    offset = start + bytes.readUInt32BE(offset);
    yield bytes.subarray(start, offset);
  }
}
