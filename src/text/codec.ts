import { createRequire } from "node:module";
import type Iconv from "iconv-lite";
import { knownEncoding } from "./encoding-names.js";
import { multiByteCodec, MULTI_BYTE_LAYOUTS } from "./multi-byte-codec.js";
import { singleByteCodec } from "./single-byte-codec.js";
import { utf16Codec, utf32Codec, utf8Codec } from "./unicode-codecs.js";

/** What an invalid sequence becomes: bytes that are not UTF-8 either, so that its row is rejected, or U+FFFD. */
export type OnInvalid = "mark" | "replace";

/**
 * Converts between one encoding and UTF-8. A codec keeps no state between calls, so decoding can restart at any
 * boundary. Input must start on a boundary. A result may be the input itself; otherwise it is the caller's to keep.
 */
export interface Codec {
  name: string;
  /** The byte-order mark; empty if the encoding has none. */
  mark: Uint8Array;
  /** The length of the longest prefix that surely ends on a character boundary. At most 3 bytes are left over. */
  wholeLength(bytes: Uint8Array): number;
  /** An unfinished character at the end is invalid. Under "mark" an invalid sequence is 0xFF, or as it was in UTF-8. */
  toUtf8(bytes: Uint8Array, onInvalid: OnInvalid): Uint8Array;
  /** Takes whole characters and adds no mark. One that the encoding lacks becomes "?". */
  fromUtf8(bytes: Uint8Array): Uint8Array;
  /** The first character that would not read back as itself. */
  firstUnencodable(text: string): string | undefined;
}

const codecs = new Map<string, Codec>();

/** The codec of an encoding. Plain "utf-16" and "utf-32" are little-endian here: detection settles them for input. */
export function loadCodec(name: string): Codec {
  const known = knownEncoding(name);
  const codec = codecs.get(known) ?? createCodec(known);
  codecs.set(known, codec);
  return codec;
}

function createCodec(name: string): Codec {
  if (name === "utf-8") return utf8Codec;
  if (name.startsWith("utf-16")) return utf16Codec(!name.endsWith("be"));
  if (name.startsWith("utf-32")) return utf32Codec(!name.endsWith("be"));

  const upperHalf = Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index));
  if (name === "ascii") return singleByteCodec(name, "\ufffd".repeat(128));
  if (name === "iso-8859-1") return singleByteCodec(name, upperHalf.toString("latin1"));

  // iconv-lite supplies the tables. Its decoders keep state and make strings, and these codecs must do neither.
  const iconv = createRequire(import.meta.url)("iconv-lite") as typeof Iconv;
  const layout = MULTI_BYTE_LAYOUTS[name];
  if (layout === undefined) return singleByteCodec(name, iconv.decode(upperHalf, name));
  return multiByteCodec(name, layout, {
    decode: (bytes) => iconv.decode(bytes, layout.decodeAs ?? name, { stripBOM: false }),
    encode: (text) => iconv.encode(text, name),
  });
}
