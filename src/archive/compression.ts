import { bufferOf } from "../stream/byte-views.js";

export type Compression = "gzip" | "zstd" | "bzip2" | "zip";

/** `sniffCompression` needs this many bytes, unless the input is shorter. */
const SNIFFED_BYTES = 10;

/** Each signature in hexadecimal. They reach far enough that no text matches by chance. */
const SIGNATURES: [Compression, RegExp][] = [
  ["gzip", /^1f8b(08|$)/],
  // A frame, or a skippable frame (pzstd starts with one), whose magic number reads "P*M" and a control.
  ["zstd", /^(28b52ffd|5.2a4d18)/],
  // "BZh", the block size, then the magic number of a block or of the end.
  ["bzip2", /^425a683[1-9](314159265359|177245385090)/],
  // "PK", then an entry, the end of an empty archive, or the marker of a split one.
  ["zip", /^504b(0304|0506|0708)/],
];

/** The compression that an input's first bytes show. Formats that rowmill does not read are named by `detectEncoding`. */
export function sniffCompression(head: Uint8Array): Compression | undefined {
  const hex = bufferOf(head).toString("hex", 0, SNIFFED_BYTES);
  return SIGNATURES.find(([, signature]) => signature.test(hex))?.[0];
}
