import { promisify } from "node:util";
import type { TopicCompression } from "../job/topics.js";

/** The most that one fetched batch may inflate to. */
const MAX_INFLATED_BYTES = 256 << 20;

export interface Codec {
  compress(bytes: Uint8Array): Uint8Array | Promise<Uint8Array>;
  decompress(bytes: Buffer, maxBytes: number): Buffer | Promise<Buffer>;
}

export interface Compressor extends Pick<Codec, "compress"> {
  /** Kafka's number for the compression. */
  id: number;
}

const CODECS: Record<Exclude<TopicCompression, "none">, { id: number; load: () => Promise<Codec> }> = {
  gzip: { id: 1, load: loadGzip },
  snappy: { id: 2, load: async () => (await import("./snappy.js")).snappy },
  lz4: { id: 3, load: async () => (await import("./lz4.js")).lz4 },
  zstd: { id: 4, load: async () => (await import("./zstd.js")).zstd },
};

export async function loadCompressor(compression: TopicCompression): Promise<Compressor | undefined> {
  if (compression === "none") return undefined;
  const { id, load } = CODECS[compression];
  const codec = await load();
  return { id, compress: (bytes) => codec.compress(bytes) };
}

/** Teaches kafkajs every compression. A codec is loaded when a batch first needs it. */
export async function registerCodecs(): Promise<void> {
  const { default: kafkajs } = await import("kafkajs");
  for (const { id, load } of Object.values(CODECS)) {
    const codec = {
      compress: async (encoder: { buffer: Buffer }) => Buffer.from(await (await load()).compress(encoder.buffer)),
      decompress: async (bytes: Buffer) => (await load()).decompress(bytes, MAX_INFLATED_BYTES),
    };
    Object.assign(kafkajs.CompressionCodecs, { [id]: () => codec });
  }
}

async function loadGzip(): Promise<Codec> {
  const { gzip, gunzip } = await import("node:zlib");
  return {
    compress: (bytes) => promisify(gzip)(bytes, { chunkSize: 256 << 10 }),
    decompress: (bytes, maxOutputLength) => promisify(gunzip)(bytes, { maxOutputLength }),
  };
}
