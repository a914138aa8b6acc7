import type { Cursor } from "../stream/cursor.js";
import { detectEncoding } from "../text/detect-encoding.js";
import { detectDialect } from "./detect/detect-dialect.js";
import type { Detected, ParseOptions, RowForm } from "./read-options.js";
import { type Chunk, Utf8Input } from "./utf8-input.js";

/** In bytes, or in characters of a string. The sample is cut to this, so that chunking cannot change what is found. */
const SAMPLE_LENGTH = 262_144;

/** Looks at the start of the input and puts it back. `hintBytes` is the length in UTF-8 of a leading `sep=;` line. */
export async function detectReading(
  chunks: Cursor<Chunk>,
  options: ParseOptions<RowForm>,
): Promise<{ detected: Detected; hintBytes: number }> {
  const head = await peekHead(chunks);
  const complete = head.length <= SAMPLE_LENGTH;
  const sample = typeof head === "string" ? head.slice(0, SAMPLE_LENGTH) : head.subarray(0, SAMPLE_LENGTH);
  const { encoding, warnings } =
    typeof sample === "string"
      ? { encoding: "utf-8", warnings: [] }
      : await detectEncoding(sample, { complete, given: options.encoding });
  const text = Buffer.concat(Array.from(new Utf8Input(encoding).push(sample), (bytes) => Buffer.from(bytes)));
  const { dialect, hintBytes, warnings: doubts } = detectDialect(text, { complete, given: options.dialect ?? {} });
  return { detected: { encoding, dialect, warnings: [...warnings, ...doubts] }, hintBytes };
}

async function peekHead(chunks: Cursor<Chunk>): Promise<Chunk> {
  let text = "";
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    if (typeof chunk === "string") text += chunk;
    else pieces.push(Buffer.from(chunk));
    if ((length += chunk.length) > SAMPLE_LENGTH) break;
  }
  const bytes = Buffer.concat(pieces);
  chunks.pushBack(...[text, bytes].filter((head) => head.length > 0));
  return text === "" ? bytes : text;
}
