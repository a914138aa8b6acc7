import { SpecError } from "../errors.js";
import { type Codec, loadCodec } from "../text/codec.js";
import { knownEncoding } from "../text/encoding-names.js";
import { findMark, mayBeginMark } from "../text/unicode-form.js";
import { STEP_BYTES } from "./text-batch.js";

/** A piece of input. A string is already decoded, so no `encoding` applies to it. */
export type Chunk = string | Uint8Array;

export const NO_BYTES = new Uint8Array();
const INVALID = Buffer.of(0xff);
const REPLACEMENT = Buffer.from("\ufffd");
const LONE_SURROGATE = /\p{Surrogate}/u;

/** Turns chunks into UTF-8 with no byte-order mark. What is invalid stays invalid, so that its row is reported. */
export class Utf8Input {
  /** Known once the first bytes have shown whether there is a mark. */
  codec: Codec | undefined;
  markBytes = 0;
  readonly #encoding: string | undefined;
  #kind: string | undefined;
  #heldBytes: Uint8Array = NO_BYTES;
  #heldText = "";
  #isAtStart = true;
  #scratch = Buffer.alloc(0);

  /** With no `encoding` the mark decides, and without one it is UTF-8. */
  constructor(encoding: string | undefined) {
    this.#encoding = encoding === undefined ? undefined : knownEncoding(encoding);
  }

  /** Each piece is valid until the next is pulled. No hold is kept on `chunk`. */
  push(chunk: Chunk): Iterable<Uint8Array> {
    const isChunk = typeof chunk === "string" || ArrayBuffer.isView(chunk);
    if (!isChunk || (this.#kind ??= typeof chunk) !== typeof chunk) {
      throw new SpecError("bad_argument", "CSV input must be all strings, or all bytes.");
    }
    return typeof chunk === "string" ? this.#fromText(chunk, false) : this.#fromBytes(chunk, false);
  }

  /** What was held back in case more came. */
  end(): Iterable<Uint8Array> {
    return this.#kind === "string" ? this.#fromText("", true) : this.#fromBytes(NO_BYTES, true);
  }

  *#fromBytes(chunk: Uint8Array, isLast: boolean): Generator<Uint8Array> {
    let bytes = this.#heldBytes.length > 0 ? Buffer.concat([this.#heldBytes, chunk]) : chunk;
    if (this.codec === undefined && (isLast || !mayBeginMark(bytes, this.#encoding ?? ""))) {
      const mark = findMark(bytes, this.#encoding);
      this.codec = loadCodec(mark?.encoding ?? this.#encoding ?? "utf-8");
      this.markBytes = mark?.markBytes ?? 0;
      bytes = bytes.subarray(this.markBytes);
    }
    while (this.codec !== undefined) {
      const isRest = isLast && bytes.length <= STEP_BYTES;
      const wholeBytes = isRest ? bytes.length : this.codec.wholeLength(bytes.subarray(0, STEP_BYTES));
      if (wholeBytes === 0) break;
      yield this.codec.toUtf8(bytes.subarray(0, wholeBytes), "mark");
      bytes = bytes.subarray(wholeBytes);
    }
    this.#heldBytes = Buffer.from(bytes);
  }

  *#fromText(chunk: string, isLast: boolean): Generator<Uint8Array> {
    const text = this.#heldText + chunk;
    let at = 0;
    if (this.#isAtStart && text !== "") {
      this.#isAtStart = false;
      if (text.startsWith("\ufeff")) [at, this.markBytes] = [1, 3];
    }
    for (;;) {
      let end = Math.min(at + STEP_BYTES, text.length);
      if (!isLast && (text.charCodeAt(end - 1) & 0xfc00) === 0xd800) end--;
      if (end <= at) break;
      yield this.#encode(text.slice(at, end));
      at = end;
    }
    this.#heldText = text.slice(at);
  }

  #encode(text: string): Uint8Array {
    // Writing into room that is surely enough saves the pass that would measure the text.
    if (this.#scratch.length < text.length * 3) this.#scratch = Buffer.allocUnsafe(text.length * 3);
    const bytes = this.#scratch.subarray(0, this.#scratch.write(text));
    if (!bytes.includes(REPLACEMENT)) return bytes;
    return Buffer.concat(text.split(LONE_SURROGATE).flatMap((part) => [INVALID, Buffer.from(part)])).subarray(1);
  }
}
