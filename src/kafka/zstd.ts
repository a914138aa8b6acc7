import { Readable } from "node:stream";
import { inflateZstd } from "../archive/inflate-zstd.js";
import type { Codec } from "./compression.js";

const LEVEL = 3;

let encoder: ReturnType<typeof loadEncoder> | undefined;

/** The encoder's package cannot do the reading: it needs a frame to state its size, and Java's frames do not. */
export const zstd: Codec = {
  compress: async (bytes) => (await (encoder ??= loadEncoder()))(bytes),

  async decompress(bytes, maxBytes) {
    const parts: Buffer[] = [];
    for await (const { bytes: part } of inflateZstd(Readable.from([bytes]))) {
      if ((maxBytes -= part.length) < 0) throw new Error("A zstd batch inflates past the limit");
      parts.push(Buffer.from(part));
    }
    return Buffer.concat(parts);
  },
};

async function loadEncoder(): Promise<(bytes: Uint8Array) => Uint8Array> {
  const { init, compress } = await import("@bokuweb/zstd-wasm");
  await init();
  return (bytes) => compress(bytes, LEVEL);
}
