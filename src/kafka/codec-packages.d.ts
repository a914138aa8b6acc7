// The parts that rowmill uses of two packages that ship no types.

declare module "snappyjs" {
  const snappy: {
    compress(bytes: Uint8Array): Uint8Array;
    uncompress(bytes: Uint8Array, maxLength: number): Uint8Array;
  };
  export default snappy;
}

declare module "lz4js" {
  const lz4: {
    compressBound(sizeBytes: number): number;
    /** Gives the compressed size, or 0 if nothing repeats. */
    compressBlock(source: Uint8Array, target: Uint8Array, start: number, length: number, table: Uint32Array): number;
    /** Gives the end of what it wrote. */
    decompressBlock(source: Uint8Array, target: Uint8Array, start: number, length: number, targetStart: number): number;
  };
  export default lz4;
}
