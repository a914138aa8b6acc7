import type { Readable } from "node:stream";
import type { ByteRange, StoredObject } from "../../job/storage.js";
import { abortScope } from "../abort-scope.js";
import { clamp, parseContentRange, rangeHeader } from "../byte-range.js";
import { download, type Reply } from "../download.js";
import { sourceChanged } from "../faults.js";
import { readAhead } from "../read-ahead.js";
import { locate } from "./location.js";
import type { S3Connection } from "./s3-connection.js";
import { answerOf, isUnmet } from "./s3-faults.js";

/** A range of one version of an object, fetched by parallel requests into 32 MiB of buffers. */
export async function* readObject(
  connection: S3Connection,
  object: StoredObject,
  range: ByteRange,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const { address, version } = object;
  const location = locate(address);

  async function open(rest: Required<ByteRange>, signal: AbortSignal): Promise<Reply> {
    const input = { ...location, IfMatch: version, Range: rangeHeader(rest) };
    const reply = await connection
      .send(address, (s3, options) => s3.getObject(input, options), signal)
      .catch((error: unknown) => {
        throw isUnmet(error) || answerOf(error).status === 416 ? sourceChanged(address) : error;
      });
    if (reply.ETag !== version) throw sourceChanged(address); // For servers that ignore If-Match.
    return { body: reply.Body as Readable, startBytes: parseContentRange(reply.ContentRange)?.startBytes ?? 0 };
  }

  async function fill(buffer: Uint8Array, startBytes: number, signal: AbortSignal): Promise<void> {
    const remote = { address, stallTimeoutMs: connection.stallTimeoutMs, open };
    let filledBytes = 0;
    for await (const chunk of download(remote, { startBytes, endBytes: startBytes + buffer.length }, signal)) {
      buffer.set(chunk, filledBytes);
      filledBytes += chunk.length;
    }
  }

  const wanted = clamp(range, object.sizeBytes ?? (await currentSize(connection, object, signal)));
  if (wanted.startBytes === wanted.endBytes) await currentSize(connection, object, signal);
  const scope = abortScope(signal, connection.closed);
  try {
    yield* readAhead({ blockBytes: 8 << 20, blocks: 4, fill }, wanted, scope.signal);
  } finally {
    scope.end();
  }
}

/** The size of an object, or `source_changed` if it is no longer that version. */
export async function currentSize(
  connection: S3Connection,
  object: StoredObject,
  signal?: AbortSignal,
): Promise<number> {
  const head = await connection.head(object.address, signal);
  if (head?.ETag !== object.version) throw sourceChanged(object.address);
  return head.ContentLength ?? 0;
}
