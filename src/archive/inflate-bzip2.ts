import { setImmediate } from "node:timers/promises";
import Bunzip from "seek-bzip";
import { messageOf } from "../errors.js";
import { corruptInput, CUT_SHORT, type InflatedPiece } from "./inflater.js";

/** The decoder cannot pause inside a block, which is at most 900,000 symbols of 20 bits, and its tables. */
const LONGEST_BLOCK_BYTES = 2_400_000;
const PIECE_BYTES = 1024 * 1024;

export async function* inflateBzip2(source: AsyncIterable<Uint8Array>): AsyncIterable<InflatedPiece> {
  const input = new Backlog();
  const output = new BlockOutput();
  let stream: Bunzip | undefined;

  function decodeNext(): void {
    if (stream === undefined) {
      if (input.consumedBytes === 0 || !input.skipZeros()) stream = new Bunzip(input, output);
    } else if (stream._init_block()) {
      stream._read_bunzip();
    } else {
      if (stream.reader.read(32) >>> 0 !== stream.streamCRC) throw new Error("its checksum does not match");
      stream = undefined;
    }
  }

  async function* decodeDownTo(backlogBytes: number): AsyncIterable<InflatedPiece> {
    while (input.length > backlogBytes) {
      try {
        decodeNext();
      } catch (error) {
        throw corruptInput("bzip2", messageOf(error), error);
      }
      for (const bytes of output.takePieces()) yield { bytes, consumedBytes: input.consumedBytes };
      await setImmediate();
    }
  }

  for await (const chunk of source) {
    input.append(chunk);
    yield* decodeDownTo(LONGEST_BLOCK_BYTES);
  }
  yield* decodeDownTo(0);
  if (stream !== undefined || input.consumedBytes === 0) throw corruptInput("bzip2", CUT_SHORT);
}

/** Input that has arrived and is not decoded yet. */
class Backlog {
  consumedBytes = 0;
  #bytes = new Uint8Array(0);
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#bytes.length) {
      const kept = this.#bytes.subarray(this.#start, this.#end);
      this.#bytes = new Uint8Array(2 * kept.length + chunk.length);
      this.#bytes.set(kept);
      this.#start = 0;
      this.#end = kept.length;
    }
    this.#bytes.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  /** Passes over padding, and says whether there was any. */
  skipZeros(): boolean {
    const before = this.#start;
    while (this.length > 0 && this.#bytes[this.#start] === 0) this.readByte();
    return this.#start > before;
  }

  readByte(): number {
    if (this.#start === this.#end) throw new Error(CUT_SHORT);
    this.consumedBytes++;
    return this.#bytes[this.#start++]!;
  }

  read(buffer: Uint8Array, offset: number, length: number): number {
    for (let index = 0; index < length; index++) buffer[offset + index] = this.readByte();
    return length;
  }
}

/** The output of one block: usually under 1 MB, and 47 MB at most. */
class BlockOutput {
  #bytes = new Uint8Array(PIECE_BYTES);
  #length = 0;

  writeByte(byte: number): void {
    if (this.#length === this.#bytes.length) {
      const grown = new Uint8Array(this.#length * 4);
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    this.#bytes[this.#length++] = byte;
  }

  *takePieces(): Iterable<Uint8Array> {
    const block = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    for (let start = 0; start < block.length; start += PIECE_BYTES) yield block.subarray(start, start + PIECE_BYTES);
  }
}
