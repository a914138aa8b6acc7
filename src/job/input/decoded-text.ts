import type { Limits } from "../../limits.js";
import { type Codec, loadCodec } from "../../text/codec.js";
import type { Packing } from "../plan/plan.js";
import type { Position } from "../position.js";
import type { Source } from "./source.js";
import { unpack } from "./unpack.js";

export type TextPlace = Pick<Position, "offsetBytes" | "skipBytes">;

/** Whether the stored bytes are the text itself, so that offsets in one are offsets in the other. */
export function isPlainText({ compression, encoding, invalidBytes }: Packing): boolean {
  return compression === "none" && encoding === "utf-8" && invalidBytes !== "replace";
}

/** The input as UTF-8 from some place on, which remembers where decoding could restart. Iterate it once. */
export class DecodedText implements AsyncIterable<Uint8Array> {
  readonly #source: Source;
  readonly #packing: Packing;
  readonly #limits: Limits;
  readonly #start: TextPlace;
  readonly #endBytes: number | undefined;
  /** Offsets in the object that are on a character boundary, each with how much text had been given before it. */
  readonly #restarts: { offsetBytes: number; textBytes: number }[];

  /** `endBytes` is for plain text only. */
  constructor(source: Source, packing: Packing, limits: Limits, start: TextPlace, endBytes?: number) {
    this.#source = source;
    this.#packing = packing;
    this.#limits = limits;
    this.#start = start;
    this.#endBytes = endBytes;
    this.#restarts = [{ offsetBytes: start.offsetBytes, textBytes: -start.skipBytes }];
  }

  /** The place after so many bytes of the text given. Ask in rising order. */
  placeAfter(textBytes: number): TextPlace {
    while (this.#restarts.length > 1 && this.#restarts[1]!.textBytes <= textBytes) this.#restarts.shift();
    const restart = this.#restarts[0]!;
    const skipBytes = textBytes - restart.textBytes;
    if (isPlainText(this.#packing)) return { offsetBytes: restart.offsetBytes + skipBytes, skipBytes: 0 };
    return { offsetBytes: restart.offsetBytes, skipBytes };
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    const { compression, encoding = "utf-8", invalidBytes } = this.#packing;
    let { skipBytes } = this.#start;
    let chunks: AsyncIterable<Uint8Array> =
      compression === "none"
        ? this.#source.read(this.#start.offsetBytes, this.#endBytes)
        : unpack(this.#source, this.#packing, this.#limits);
    if (encoding !== "utf-8" || invalidBytes === "replace") chunks = this.#decode(chunks, loadCodec(encoding));
    for await (const chunk of chunks) {
      if (chunk.length > skipBytes) yield skipBytes === 0 ? chunk : chunk.subarray(skipBytes);
      skipBytes = Math.max(0, skipBytes - chunk.length);
    }
  }

  async *#decode(chunks: AsyncIterable<Uint8Array>, codec: Codec): AsyncGenerator<Uint8Array> {
    const onInvalid = this.#packing.invalidBytes === "replace" ? "replace" : "mark";
    let { offsetBytes, textBytes } = this.#restarts[0]!;
    let unfinished: Uint8Array = new Uint8Array();
    for await (const chunk of chunks) {
      const bytes = unfinished.length === 0 ? chunk : Buffer.concat([unfinished, chunk]);
      const wholeBytes = codec.wholeLength(bytes);
      const text = codec.toUtf8(bytes.subarray(0, wholeBytes), onInvalid);
      unfinished = Uint8Array.from(bytes.subarray(wholeBytes));
      offsetBytes += wholeBytes;
      textBytes += text.length;
      if (this.#packing.compression === "none") this.#restarts.push({ offsetBytes, textBytes });
      yield text;
    }
    if (unfinished.length > 0) yield codec.toUtf8(unfinished, onInvalid);
  }
}
