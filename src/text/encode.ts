import { quoted, RowmillError } from "../errors.js";
import type { Pipe } from "../stream/types.js";
import { wholeCharacters } from "./characters.js";
import { type Codec, loadCodec } from "./codec.js";
import type { Leniency } from "./decode.js";
import { knownEncoding } from "./encoding-names.js";

/** A character that an encoding does not have. Its code is `unencodable_character`. */
export class EncodeError extends RowmillError {
  override readonly name: string = "EncodeError";
  /** That character. */
  readonly character: string;

  constructor(encoding: string, character: string) {
    const point = character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0");
    super(
      "unencodable_character",
      `${quoted(character)} (U+${point}) cannot be written in ${encoding}. ` +
        "Choose another encoding, or encode with lenient: true.",
    );
    this.character = character;
  }
}

/** Options of `encode`. */
export interface EncodeOptions extends Leniency {
  /** Starts with the byte-order mark, if the encoding has one. By default only plain "utf-16" and "utf-32" do. */
  mark?: boolean;
}

/**
 * Text to bytes. At a character that the encoding lacks it gives the bytes before it, then an `EncodeError`.
 * If lenient, it writes U+FFFD there, or "?" in an encoding that lacks that too.
 */
export function encode(encoding = "utf-8", options: EncodeOptions = {}): Pipe<string, Uint8Array> {
  const name = knownEncoding(encoding);
  const { mark = name === "utf-16" || name === "utf-32" } = options;
  return async function* (source) {
    const codec = loadCodec(name);
    const bytesOf = (text: string): Uint8Array => codec.fromUtf8(Buffer.from(text));
    let unwrittenMark = mark && codec.mark.length > 0 ? codec.mark.slice() : undefined;
    for await (const text of wholeCharacters(source)) {
      // Not sooner: a reader that stopped at the mark would leave the source unread, and so unclosed.
      if (unwrittenMark) yield unwrittenMark;
      unwrittenMark = undefined;
      const lacking = codec.firstUnencodable(text);
      if (lacking === undefined) yield bytesOf(text);
      else if (options.lenient) yield bytesOf(replaceUnencodable(text, codec, options));
      else {
        const characters = [...text];
        const before = characters.slice(0, characters.indexOf(lacking)).join("");
        if (before) yield bytesOf(before);
        throw new EncodeError(name, lacking);
      }
    }
    if (unwrittenMark) yield unwrittenMark;
  };
}

function replaceUnencodable(text: string, codec: Codec, options: Leniency): string {
  const isEncodable = (character: string): boolean => codec.firstUnencodable(character) === undefined;
  const substitute = isEncodable("\ufffd") ? "\ufffd" : "?";
  let count = 0;
  const replaced = text.replace(/\P{ASCII}/gu, (character) => {
    if (isEncodable(character)) return character;
    count++;
    return substitute;
  });
  options.onReplaced?.(count);
  return replaced;
}
