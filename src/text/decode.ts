import { isUtf8 } from "node:buffer";
import { RowmillError } from "../errors.js";
import { bufferOf } from "../stream/byte-views.js";
import { Cursor } from "../stream/cursor.js";
import type { Pipe, Source } from "../stream/types.js";
import { type Codec, loadCodec } from "./codec.js";
import { knownEncoding } from "./encoding-names.js";
import { findMark, type Mark, mayBeginMark } from "./unicode-form.js";

/** Bytes that are not valid in their encoding. Its code is `invalid_bytes`. */
export class DecodeError extends RowmillError {
  override readonly name: string = "DecodeError";
  /** Where the invalid sequence starts, from 0, counting any byte-order mark. */
  readonly offsetBytes: number;

  constructor(encoding: string, offsetBytes: number) {
    super(
      "invalid_bytes",
      `The input is not valid ${encoding} at byte ${offsetBytes}. Check the encoding, or decode with lenient: true.`,
    );
    this.offsetBytes = offsetBytes;
  }
}

/** What to do with bytes that cannot be decoded, or characters that cannot be encoded. */
export interface Leniency {
  /** Replaces them instead of failing. */
  lenient?: boolean;
  /** Told how many were replaced, for each chunk that had any. */
  onReplaced?: (count: number) => void;
}

/** Options of `decode`. */
export interface DecodeOptions extends Leniency {
  /** Passes on a leading byte-order mark as U+FEFF. */
  keepMark?: boolean;
}

/**
 * Bytes to text, less the encoding's own byte-order mark. For plain "utf-16" and "utf-32" that mark gives the byte
 * order, which is otherwise little-endian. At an invalid sequence it gives the text before it, then a `DecodeError`.
 */
export function decode(encoding = "utf-8", options: DecodeOptions = {}): Pipe<Uint8Array, string> {
  const name = knownEncoding(encoding);
  return (source) => decodeMarked(source, name, name, options);
}

/** As `decode`, in whichever UTF form the byte-order mark shows. Without a mark it uses `fallback`, or UTF-8. */
export function decodeByMark(options: DecodeOptions & { fallback?: string } = {}): Pipe<Uint8Array, string> {
  const fallback = knownEncoding(options.fallback ?? "utf-8");
  return (source) => decodeMarked(source, "", fallback, options);
}

async function* decodeMarked(
  source: Source<Uint8Array>,
  markFamily: string,
  fallback: string,
  options: DecodeOptions,
): Source<string> {
  const cursor = new Cursor(source);
  try {
    const mark = await peekMark(cursor, markFamily);
    const codec = loadCodec(mark?.encoding ?? fallback);
    let isAtMark = mark !== undefined && !options.keepMark;
    let offsetBytes = 0;
    for await (const bytes of wholeSequences(cursor, codec)) {
      const { text, validBytes } = decodeWhole(bytes, codec, options);
      const shown = isAtMark ? text.slice(1) : text;
      isAtMark = false;
      if (shown) yield shown;
      if (validBytes < bytes.length) throw new DecodeError(codec.name, offsetBytes + validBytes);
      offsetBytes += bytes.length;
    }
  } finally {
    await cursor.close();
  }
}

/** Reads no further than it must to know the mark, so that a short first message is not held up. */
async function peekMark(cursor: Cursor<Uint8Array>, family: string): Promise<Mark | undefined> {
  let head = Buffer.alloc(0);
  for await (const chunk of cursor) {
    head = Buffer.concat([head, chunk]);
    if (!mayBeginMark(head, family)) break;
  }
  if (head.length > 0) cursor.pushBack(head);
  return findMark(head, family);
}

/** Chunks that end on character boundaries, but for the last. None is empty. */
async function* wholeSequences(source: Source<Uint8Array>, codec: Codec): Source<Uint8Array> {
  let held: Uint8Array | undefined;
  for await (const chunk of source) {
    const bytes = held ? Buffer.concat([held, chunk]) : chunk;
    const end = codec.wholeLength(bytes);
    held = end < bytes.length ? Buffer.from(bytes.subarray(end)) : undefined;
    if (end > 0) yield bytes.subarray(0, end);
  }
  if (held) yield held;
}

function decodeWhole(bytes: Uint8Array, codec: Codec, options: Leniency): { text: string; validBytes: number } {
  const marked = bufferOf(codec.toUtf8(bytes, "mark"));
  if (isUtf8(marked)) return { text: marked.toString(), validBytes: bytes.length };
  if (options.lenient) {
    const text = marked.toString();
    // A U+FFFD that the input really held is not a replacement.
    const genuine = marked.toString("latin1").split("\xef\xbf\xbd").length;
    options.onReplaced?.(text.split("\ufffd").length - genuine);
    return { text, validBytes: bytes.length };
  }
  const valid = longestValidPrefix(bytes, codec);
  return { text: bufferOf(codec.toUtf8(valid, "mark")).toString(), validBytes: valid.length };
}

/** Found by bisection, so that codecs need not track offsets on the path where all is well. */
function longestValidPrefix(bytes: Uint8Array, codec: Codec): Uint8Array {
  const wholeWithin = (length: number): Uint8Array => bytes.subarray(0, codec.wholeLength(bytes.subarray(0, length)));
  let low = 0;
  let high = bytes.length;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (isUtf8(codec.toUtf8(wholeWithin(middle), "mark"))) low = middle;
    else high = middle - 1;
  }
  return wholeWithin(low);
}
