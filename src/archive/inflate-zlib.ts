import { on } from "node:events";
import { createGunzip, createInflateRaw, type Gunzip, type InflateRaw } from "node:zlib";
import { codeOf, messageOf } from "../errors.js";
import { corruptInput, CUT_SHORT, type InflatedPiece, type Inflater } from "./inflater.js";

const PIECE_BYTES = 1024 * 1024;
const PIECES_AHEAD = 4;
/** zlib starts on a queued write at once, so the thread pool works on while this thread is busy with rows. */
const QUEUED_INPUT_BYTES = 2 * 1024 * 1024;
const QUEUED_WRITES = 64;

export const inflateGzip: Inflater = (source) => inflateWith(createGunzip({ chunkSize: PIECE_BYTES }), "gzip", source);

export const inflateRaw: Inflater = (source) =>
  inflateWith(createInflateRaw({ chunkSize: PIECE_BYTES }), "deflate", source);

async function* inflateWith(
  zlib: Gunzip | InflateRaw,
  format: string,
  source: AsyncIterable<Uint8Array>,
): AsyncIterable<InflatedPiece> {
  const options = { close: ["end", "close"], highWaterMark: PIECES_AHEAD, lowWaterMark: PIECES_AHEAD };
  const pieces = on(zlib, "data", options) as AsyncIterable<[Buffer]>;
  // An error that comes after the output has ended is read from `zlib.errored`.
  zlib.on("error", () => {});
  const feeder = new Feeder(zlib);
  let sourceFailure: { error: unknown } | undefined;
  const fed = feeder.feed(source).catch((error: unknown) => {
    sourceFailure = { error };
    zlib.destroy();
  });

  try {
    for await (const [bytes] of pieces) yield { bytes, consumedBytes: zlib.bytesWritten };
    await fed;
    if (zlib.errored) throw zlib.errored;
  } catch (error) {
    throw corruptInput(format, codeOf(error) === "Z_BUF_ERROR" ? CUT_SHORT : messageOf(error), error);
  } finally {
    zlib.destroy();
    // A source that has stalled is closed when it next answers.
    if (!feeder.isPulling) await fed;
  }
  if (sourceFailure) throw sourceFailure.error;
  if (feeder.fedBytes === 0) throw corruptInput(format, CUT_SHORT);
  if (feeder.hasUnreadData) throw corruptInput(format, "other data follows its end");
}

/** Writes a source to zlib, and notes whether zlib stopped short of it, which zlib does in silence. */
class Feeder {
  isPulling = false;
  fedBytes = 0;
  #lastDataEnd = 0;
  #stoppedAt = Infinity;
  readonly #zlib: Gunzip | InflateRaw;

  constructor(zlib: Gunzip | InflateRaw) {
    this.#zlib = zlib;
  }

  /** Zeros after the end are only padding. */
  get hasUnreadData(): boolean {
    return this.#lastDataEnd > this.#stoppedAt;
  }

  async feed(source: AsyncIterable<Uint8Array>): Promise<void> {
    const zlib = this.#zlib;
    let wake = (): void => {};
    let queuedWrites = 0;
    zlib.once("close", () => wake());
    const waitUntil = async (isReady: () => boolean): Promise<void> => {
      while (!zlib.destroyed && !isReady()) await new Promise<void>((resolve) => (wake = resolve));
    };

    this.isPulling = true;
    for await (const chunk of source) {
      this.isPulling = false;
      if (zlib.destroyed) return;
      const dataLength = chunk.findLastIndex((byte) => byte !== 0) + 1;
      if (dataLength > 0) this.#lastDataEnd = this.fedBytes + dataLength;
      const end = (this.fedBytes += chunk.length);
      queuedWrites++;
      zlib.write(Buffer.from(chunk), () => {
        if (zlib.bytesWritten < end) this.#stoppedAt = Math.min(this.#stoppedAt, zlib.bytesWritten);
        queuedWrites--;
        wake();
      });
      const hasRoom = (): boolean => zlib.writableLength < QUEUED_INPUT_BYTES && queuedWrites < QUEUED_WRITES;
      await waitUntil(() => queuedWrites < 2 || hasRoom());
      if (zlib.destroyed || this.hasUnreadData) return;
      this.isPulling = true;
    }
    this.isPulling = false;
    await waitUntil(() => queuedWrites === 0);
    zlib.end();
  }
}
