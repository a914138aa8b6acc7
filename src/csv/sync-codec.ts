import { createRequire } from "node:module";
import type Iconv from "iconv-lite";
import type { Codec } from "../text/codec.js";
import { multiByteCodec, MULTI_BYTE_LAYOUTS } from "../text/multi-byte-codec.js";
import { singleByteCodec } from "../text/single-byte-codec.js";
import { utf16Codec, utf32Codec, utf8Codec } from "../text/unicode-codecs.js";

const codecs = new Map<string, Codec>([["utf-8", utf8Codec]]);

/** What `loadCodec` gives, for callers that cannot wait. `name` is canonical. */
export function codecNow(name: string): Codec {
  const codec = codecs.get(name) ?? createCodec(name);
  codecs.set(name, codec);
  return codec;
}

function createCodec(name: string): Codec {
  if (name.startsWith("utf-16")) return utf16Codec(!name.endsWith("be"));
  if (name.startsWith("utf-32")) return utf32Codec(!name.endsWith("be"));

  const upperHalf = Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index));
  if (name === "ascii") return singleByteCodec(name, "\ufffd".repeat(128));
  if (name === "iso-8859-1") return singleByteCodec(name, upperHalf.toString("latin1"));

  const iconv = createRequire(import.meta.url)("iconv-lite") as typeof Iconv;
  const layout = MULTI_BYTE_LAYOUTS[name];
  if (layout === undefined) return singleByteCodec(name, iconv.decode(upperHalf, name));
  return multiByteCodec(name, layout, {
    decode: (bytes) => iconv.decode(bytes, layout.decodeAs ?? name, { stripBOM: false }),
    encode: (text) => iconv.encode(text, name),
  });
}
