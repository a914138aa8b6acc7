import { Decompress } from "fzstd";
import type { Codec } from "./compression.js";

const LEVEL = 3;

let encoder: ReturnType<typeof loadEncoder> | undefined;

/** fzstd does the reading: the encoder's package needs a frame to state its size, and Java's frames do not. */
export const zstd: Codec = {
  compress: async (bytes) => (await (encoder ??= loadEncoder()))(bytes),

  decompress(bytes, maxBytes) {
    const parts: Uint8Array[] = [];
    new Decompress((part) => {
      if ((maxBytes -= part.length) < 0) throw new Error("A zstd batch inflates past the limit");
      parts.push(part);
    }).push(bytes, true);
    return Buffer.concat(parts);
  },
};

async function loadEncoder(): Promise<(bytes: Uint8Array) => Uint8Array> {
  const { init, compress } = await import("@bokuweb/zstd-wasm");
  await init();
  return (bytes) => compress(bytes, LEVEL);
}
