// lz4js supplies the blocks. The frame is ours: lz4js writes one with linked blocks, which Kafka refuses, and it
// misreads one that has block checksums.
import lz4js from "lz4js";
import type { Codec } from "./compression.js";

const MAGIC = 0x184d2204;
const HAS_CONTENT_SIZE = 0x08;
const HAS_BLOCK_CHECKSUMS = 0x10;
const STORED = 0x8000_0000;
/** The magic number, "independent blocks", "of up to 256 KiB", and the checksum of those two bytes. */
const FRAME_HEADER = Buffer.from([0x04, 0x22, 0x4d, 0x18, 0x60, 0x50, 0xfb]);
const END_MARK = Buffer.alloc(4);
/** Under the declared size, as lz4js may start a match closer to a full block's end than decoders allow. */
const BLOCK_BYTES = 255 << 10;

const table = new Uint32Array(1 << 16);

export const lz4: Codec = {
  compress(bytes) {
    const parts: Uint8Array[] = [FRAME_HEADER];
    for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
      const block = bytes.subarray(start, start + BLOCK_BYTES);
      const packed = Buffer.allocUnsafe(lz4js.compressBound(block.length));
      const packedBytes = lz4js.compressBlock(block, packed, 0, block.length, table.fill(0));
      const shrank = packedBytes > 0 && packedBytes < block.length;
      const size = Buffer.alloc(4);
      size.writeUInt32LE(shrank ? packedBytes : STORED + block.length);
      parts.push(size, shrank ? packed.subarray(0, packedBytes) : block);
    }
    return Buffer.concat([...parts, END_MARK]);
  },

  decompress(bytes, maxBytes) {
    if (bytes.readUInt32LE(0) !== MAGIC) throw new Error("A batch is not an LZ4 frame");
    const flags = bytes.readUInt8(4);
    const scratch = Buffer.alloc(1 << (8 + 2 * ((bytes.readUInt8(5) >> 4) & 7)));
    const parts: Buffer[] = [];
    let offset = FRAME_HEADER.length + (flags & HAS_CONTENT_SIZE ? 8 : 0);
    for (let size = bytes.readUInt32LE(offset); size !== 0; size = bytes.readUInt32LE(offset)) {
      const block = bytes.subarray(offset + 4, offset + 4 + (size % STORED));
      const part =
        size >= STORED
          ? block
          : Buffer.from(scratch.subarray(0, lz4js.decompressBlock(block, scratch, 0, block.length, 0)));
      if ((maxBytes -= part.length) < 0) throw new Error("An LZ4 batch inflates past the limit");
      parts.push(part);
      offset += 4 + block.length + (flags & HAS_BLOCK_CHECKSUMS ? 4 : 0);
    }
    return Buffer.concat(parts);
  },
};
