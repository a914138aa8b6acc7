import { RowmillError } from "../errors.js";
import type { InflatedPiece, Inflater } from "./inflater.js";

/** "deflate" is the raw stream of a ZIP entry. */
export type InflateKind = "gzip" | "zstd" | "bzip2" | "deflate";

export interface InflationLimit {
  /** The most bytes out for each byte in. */
  maxInflation: number;
  /** Output up to this size is never refused. */
  inflationGraceBytes: number;
}

/** Data that, this far in, has grown by less than this share of the limit is taken to be ordinary. */
const ORDINARY = { afterBytes: 512 * 1024, share: 0.1 };

const INFLATERS: Record<InflateKind, () => Promise<Inflater>> = {
  gzip: async () => (await import("./inflate-zlib.js")).inflateGzip,
  deflate: async () => (await import("./inflate-zlib.js")).inflateRaw,
  zstd: async () => (await import("./inflate-zstd.js")).inflateZstd,
  bzip2: async () => (await import("./inflate-bzip2.js")).inflateBzip2,
};

/**
 * Decompresses every member of `source`. A chunk, in or out, need be valid only until the next is pulled.
 * Damaged or truncated data is an error, though chunks before the damage may already have been given.
 */
export async function* inflate(
  kind: InflateKind,
  source: AsyncIterable<Uint8Array>,
  limit: InflationLimit,
): AsyncIterable<Uint8Array> {
  for await (const { bytes } of limitedPieces(kind, source, limit)) if (bytes.length > 0) yield bytes;
}

/**
 * Inflates the start of `source` and drops it, for as long as it looks like a bomb. Inflating the grace takes about a
 * second, where converting as much in tiny rows would take minutes before `inflate` refused it.
 */
export async function refuseBomb(
  kind: InflateKind,
  source: AsyncIterable<Uint8Array>,
  limit: InflationLimit,
): Promise<void> {
  let inflatedBytes = 0;
  for await (const { bytes, consumedBytes } of limitedPieces(kind, source, limit)) {
    inflatedBytes += bytes.length;
    const isOrdinary =
      inflatedBytes >= ORDINARY.afterBytes && inflatedBytes < ORDINARY.share * limit.maxInflation * consumedBytes;
    if (isOrdinary || inflatedBytes > limit.inflationGraceBytes) return;
  }
}

async function* limitedPieces(
  kind: InflateKind,
  source: AsyncIterable<Uint8Array>,
  limit: InflationLimit,
): AsyncIterable<InflatedPiece> {
  const inflater = await INFLATERS[kind]();
  let inflatedBytes = 0;
  for await (const { bytes, consumedBytes } of inflater(source)) {
    inflatedBytes += bytes.length;
    if (inflatedBytes > limit.inflationGraceBytes && inflatedBytes > limit.maxInflation * consumedBytes) {
      throw new RowmillError(
        "inflation_limit",
        `The ${kind} data grows more than ${limit.maxInflation} times: ${consumedBytes} bytes gave ${inflatedBytes}. ` +
          "If the file is genuine, raise limits.maxInflation.",
      );
    }
    yield { bytes, consumedBytes };
  }
}
