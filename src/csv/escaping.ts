import { quoted, RowmillError, SpecError } from "../errors.js";
import { bufferOf } from "../stream/byte-views.js";

/** Doubles each quote. The default quote is `"`; in bytes it is sought as UTF-8. */
export function escapeQuotes(text: string, quote?: string): string;
export function escapeQuotes(text: Uint8Array, quote?: string): Uint8Array;
export function escapeQuotes(text: string | Uint8Array, quote = '"'): string | Uint8Array {
  return rewrite(text, quote, (plain, token) => plain.split(token).join(token + token));
}

/** Undoes `escapeQuotes`. A quote that is not doubled is the error `lone_quote`. */
export function unescapeQuotes(text: string, quote?: string): string;
export function unescapeQuotes(text: Uint8Array, quote?: string): Uint8Array;
export function unescapeQuotes(text: string | Uint8Array, quote = '"'): string | Uint8Array {
  return rewrite(text, quote, (escaped, token) => {
    const parts = escaped.split(token + token);
    if (!parts.some((part) => part.includes(token))) return parts.join(token);
    throw new RowmillError("lone_quote", `${quoted(escaped)} holds a ${quoted(quote)} that is not doubled.`);
  });
}

function rewrite(
  text: string | Uint8Array,
  quote: string,
  change: (text: string, token: string) => string,
): string | Uint8Array {
  if ([...quote].length !== 1) throw new SpecError("bad_argument", `The quote ${quoted(quote)} is not one character.`);
  if (typeof text === "string") return change(text, quote);
  return Buffer.from(change(bufferOf(text).toString("latin1"), Buffer.from(quote).toString("latin1")), "latin1");
}
