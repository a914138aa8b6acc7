import { RowmillError } from "../errors.js";
import { bufferOf } from "./byte-views.js";
import { checkCount } from "./check-count.js";
import { giveBack } from "./cursor.js";
import { type Flush, FLUSH } from "./flush.js";
import { dropPrefix, type Prefix, takePrefix } from "./prefix.js";
import { fold } from "./sinks.js";
import type { Pipe, Sink } from "./types.js";

type BytePipe = Pipe<Uint8Array, Uint8Array>;

const LF = 0x0a;
const CR = 0x0d;

const splitAt = (chunk: Uint8Array, at: number): [Uint8Array, Uint8Array] => [
  chunk.subarray(0, at),
  chunk.subarray(at),
];

function ofLength(lengthBytes: number): Prefix<Uint8Array> {
  let left = lengthBytes;
  return {
    split(chunk) {
      const at = Math.min(left, chunk.length);
      left -= at;
      return splitAt(chunk, at);
    },
    isOver: () => left === 0,
  };
}

function passing(test: (byte: number) => boolean): Prefix<Uint8Array> {
  return {
    split(chunk) {
      let at = 0;
      while (at < chunk.length && test(chunk[at]!)) at++;
      return splitAt(chunk, at);
    },
  };
}

/** The first `count` bytes, or all there are. */
export function takeBytes(count: number): BytePipe {
  checkCount("The count to take", count);
  return (source) => takePrefix(source, ofLength(count));
}

/** All but the first `count` bytes. */
export function dropBytes(count: number): BytePipe {
  checkCount("The count to drop", count);
  return (source) => dropPrefix(source, ofLength(count));
}

/** Bytes until one fails `test`. */
export function takeBytesWhile(test: (byte: number) => boolean): BytePipe {
  return (source) => takePrefix(source, passing(test));
}

/** Bytes from the first that fails `test`. */
export function dropBytesWhile(test: (byte: number) => boolean): BytePipe {
  return (source) => dropPrefix(source, passing(test));
}

/** The first `count` bytes. Fewer is the error `too_few_bytes`. */
export function exactlyBytes(count: number): BytePipe {
  const take = takeBytes(count);
  return async function* (source) {
    let seen = 0;
    for await (const chunk of take(source)) {
      seen += chunk.length;
      yield chunk;
    }
    if (seen < count) throw new RowmillError("too_few_bytes", `The input ended after ${seen} of ${count} bytes.`);
  };
}

/** Passes on up to `count` bytes. One more is the error `too_many_bytes`. */
export function atMostBytes(count: number): BytePipe {
  checkCount("The most bytes", count);
  return async function* (source) {
    const allowance = ofLength(count);
    for await (const chunk of source) {
      const [allowed, excess] = allowance.split(chunk);
      if (allowed.length > 0) yield allowed;
      if (excess.length > 0) throw new RowmillError("too_many_bytes", `The input is longer than ${count} bytes.`);
    }
  };
}

/** Lines without their LF or CRLF. The last needs no end. One over `maxBytes` is the error `line_too_long`. */
export function byteLines({ maxBytes = Infinity }: { maxBytes?: number } = {}): BytePipe {
  checkCount("maxBytes", maxBytes);
  return async function* (source) {
    let held: Uint8Array[] = [];
    let heldBytes = 0;
    let lineNumber = 1;
    let unread: Buffer = Buffer.alloc(0);
    const check = (lengthBytes: number): void => {
      if (lengthBytes <= maxBytes) return;
      throw new RowmillError(
        "line_too_long",
        `Line ${lineNumber} is over ${maxBytes} bytes. Raise maxBytes to read it.`,
      );
    };
    try {
      for await (const chunk of source) {
        unread = bufferOf(chunk);
        for (let end = unread.indexOf(LF); end >= 0; end = unread.indexOf(LF)) {
          let line = heldBytes > 0 ? Buffer.concat([...held, unread.subarray(0, end)]) : unread.subarray(0, end);
          if (line.at(-1) === CR) line = line.subarray(0, -1);
          check(line.length);
          unread = unread.subarray(end + 1);
          held = [];
          heldBytes = 0;
          lineNumber++;
          yield line;
        }
        if (unread.length === 0) continue;
        heldBytes += unread.length;
        // The last byte may yet turn out to be the CR of a line end.
        check(heldBytes - 1);
        held.push(Buffer.from(unread));
        unread = unread.subarray(0, 0);
      }
    } finally {
      if (unread.length > 0) giveBack(source, unread);
    }
    check(heldBytes);
    if (heldBytes > 0) yield Buffer.concat(held);
  };
}

/** New chunks of `sizeBytes`; shorter, but never empty, at a flush marker and at the end. */
export function rebuffer(sizeBytes: number): Pipe<Uint8Array | Flush, Uint8Array> {
  checkCount("The size of a buffer", sizeBytes, 1);
  return async function* (source) {
    let buffer: Buffer | undefined;
    let filled = 0;
    let unread: Uint8Array = new Uint8Array(0);
    const takeFilled = (): Uint8Array => {
      const full = buffer!.subarray(0, filled);
      buffer = undefined;
      filled = 0;
      return full;
    };
    try {
      for await (const chunk of source) {
        if (chunk === FLUSH) {
          if (filled > 0) yield takeFilled();
          continue;
        }
        for (unread = chunk; unread.length > 0;) {
          const piece = unread.subarray(0, sizeBytes - filled);
          unread = unread.subarray(piece.length);
          (buffer ??= Buffer.allocUnsafe(sizeBytes)).set(piece, filled);
          filled += piece.length;
          if (filled === sizeBytes) yield takeFilled();
        }
      }
    } finally {
      if (unread.length > 0) giveBack(source, unread);
    }
    if (filled > 0) yield takeFilled();
  };
}

/** The number of bytes. */
export function countBytes(): Sink<Uint8Array, number> {
  return fold(0, (count, chunk) => count + chunk.length);
}

/** All bytes, in one new Buffer. */
export function toBuffer(): Sink<Uint8Array, Buffer> {
  return async (source) => {
    const copies: Buffer[] = [];
    for await (const chunk of source) copies.push(Buffer.from(chunk));
    return Buffer.concat(copies);
  };
}
