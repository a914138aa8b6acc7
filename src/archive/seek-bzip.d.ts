// The block-by-block decoder under seek-bzip's whole-file functions. package.json pins the version for its sake.
declare module "seek-bzip" {
  interface ByteInput {
    readByte(): number;
    read(buffer: Uint8Array, offset: number, length: number): number;
  }

  export default class Bunzip {
    /** Reads the header of one stream. */
    constructor(input: ByteInput, output: { writeByte(byte: number): void });
    reader: { read(bits: number): number };
    /** The checksum of the blocks read so far. */
    streamCRC: number;
    /** Reads the next block; false at the end of the stream, where the checksum follows. */
    _init_block(): boolean;
    /** Writes that block, and checks it. */
    _read_bunzip(): void;
  }
}
