import { JsonBuffer, type JsonInput, type RenderOptions } from "./render.js";

type Values = AsyncIterable<JsonInput> | Iterable<JsonInput>;

const CHUNK_BYTES = 64 * 1024;

/** The bytes of NDJSON: one line for each value. */
export async function* writeNdjson(values: Values, options: RenderOptions = {}): AsyncIterable<Uint8Array> {
  const buffer = new JsonBuffer(options);
  for await (const value of values) {
    buffer.value(value);
    buffer.raw("\n");
    if (buffer.lengthBytes >= CHUNK_BYTES) yield buffer.take();
  }
  if (buffer.lengthBytes > 0) yield buffer.take();
}

/** The bytes of one JSON array, with an element on each line. */
export async function* writeJsonArray(values: Values, options: RenderOptions = {}): AsyncIterable<Uint8Array> {
  const buffer = new JsonBuffer(options);
  let empty = true;
  for await (const value of values) {
    buffer.raw(empty ? "[\n" : ",\n");
    buffer.value(value);
    empty = false;
    if (buffer.lengthBytes >= CHUNK_BYTES) yield buffer.take();
  }
  buffer.raw(empty ? "[]\n" : "\n]\n");
  yield buffer.take();
}
