import { isUtf8 } from "node:buffer";
import { RowmillError } from "../errors.js";
import { JsonFault, JsonScanner, orFault } from "./json-scanner.js";

/** The text of one line or one top-level value. */
export interface Frame {
  /** Where it starts, from 1. */
  line: number;
  text: string;
  /** If not, `text` has U+FFFD in place of the bad bytes. */
  validUtf8: boolean;
}

/** Cuts bytes into frames. Call order: `push` for each chunk, which it does not hold on to, then `end`. */
export interface Framer {
  push(chunk: Buffer, emit: (frame: Frame) => void): void;
  end(emit: (frame: Frame) => void): void;
}

/** Keeps a batch small, so that its rows die young, however large the source's chunks are. */
const STEP_BYTES = 64 * 1024;

/** Gathers one frame at a time from the chunks that it spans, up to a limit. */
export class FrameBuffer {
  readonly #maxBytes: number;
  #pieces: Buffer[] = [];
  #heldBytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Keeps a copy of the rest of a chunk. */
  hold(line: number, chunk: Buffer, start: number): void {
    if (start === chunk.length) return;
    this.#checkLength(line, chunk.length - start);
    this.#pieces.push(Buffer.from(chunk.subarray(start)));
    this.#heldBytes += chunk.length - start;
  }

  /** The frame made of what is held and this part of a chunk. */
  take(line: number, chunk: Buffer = Buffer.alloc(0), start = 0, end = 0): Frame {
    this.#checkLength(line, end - start);
    if (this.#heldBytes > 0) {
      const whole = Buffer.concat([...this.#pieces, chunk.subarray(start, end)]);
      this.#pieces = [];
      this.#heldBytes = 0;
      return this.take(line, whole, 0, whole.length);
    }
    const text = chunk.toString("utf8", start, end);
    return { line, text, validUtf8: !text.includes("\ufffd") || isUtf8(chunk.subarray(start, end)) };
  }

  #checkLength(line: number, moreBytes: number): void {
    if (this.#heldBytes + moreBytes <= this.#maxBytes) return;
    throw new RowmillError(
      "row_too_long",
      `Line ${line}: the JSON value is longer than the limit of ${this.#maxBytes} bytes for a row. ` +
        "Look for a missing quote or bracket there, or raise maxRowBytes.",
    );
  }
}

/** Batches, none of them empty, of what `convert` makes of each frame. Whatever came before an error is yielded first. */
export async function* convertFrames<Item>(
  source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  framer: Framer,
  convert: (frame: Frame) => Item,
): AsyncGenerator<Item[]> {
  let batch: Item[] = [];
  const emit = (frame: Frame): void => void batch.push(convert(frame));
  try {
    for await (const chunk of source) {
      for (let at = 0; at < chunk.length; at += STEP_BYTES) {
        framer.push(Buffer.from(chunk.buffer, chunk.byteOffset + at, Math.min(STEP_BYTES, chunk.length - at)), emit);
        const ready = batch;
        batch = [];
        if (ready.length > 0) yield ready;
      }
    }
    framer.end(emit);
  } catch (error) {
    if (batch.length > 0) yield batch;
    throw error;
  }
  if (batch.length > 0) yield batch;
}

/** What `read` makes of a frame, which must be UTF-8 and hold nothing more; or what is wrong with it. */
export function parseFrame<Result>(
  frame: Frame,
  maxDepth: number,
  read: (scanner: JsonScanner) => Result,
): Result | JsonFault {
  if (!frame.validUtf8) return new JsonFault("invalid_encoding", "This has bytes that are not UTF-8, as JSON must be.");
  const scanner = new JsonScanner(frame.text, maxDepth);
  return orFault(() => {
    const result = read(scanner);
    scanner.expectEnd();
    return result;
  });
}

/** A fault as an error that names the very line. */
export function faultError(frame: Frame, fault: JsonFault): RowmillError {
  const line = frame.line + frame.text.slice(0, fault.offset).split("\n").length - 1;
  return new RowmillError(fault.code, `Line ${line}: ${fault.message}`);
}
