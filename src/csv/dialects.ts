import { quoted, SpecError } from "../errors.js";
import type { Dialect } from "./dialect.js";

/** Common dialects. Spread one to change it: `{ ...dialects.tsv, terminator: "\r\n" }`. */
export const dialects: Readonly<Record<"csv" | "tsv" | "pipe" | "passwd", Readonly<Dialect>>> = Object.freeze({
  csv: Object.freeze({ delimiter: ",", quote: '"' }),
  tsv: Object.freeze({ delimiter: "\t", quote: '"' }),
  pipe: Object.freeze({ delimiter: "|", quote: '"' }),
  passwd: Object.freeze({ delimiter: ":", quote: null }),
});

export const isLineEnd = (token: string): boolean => token === "\n" || token === "\r\n" || token === "\r";

/** Fills in what CSV has, drops what has no effect, and refuses tokens that could not be told apart. */
export function resolveDialect(given: Partial<Dialect> = {}): Dialect {
  const { delimiter = ",", quote = '"', terminator, trim, comment } = given;
  const closeQuote = quote === null || given.closeQuote === quote ? undefined : given.closeQuote;
  const isIdle = given.escape === (closeQuote ?? quote) || (quote === null && !given.escapeUnquoted);
  const escape = isIdle ? undefined : given.escape;
  const escapeUnquoted = escape !== undefined && given.escapeUnquoted === true;

  const tokens = Object.entries({ delimiter, quote, closeQuote, escape, comment, terminator }).filter(
    (entry): entry is [string, string] => typeof entry[1] === "string",
  );
  const rowEnds = terminator === undefined || isLineEnd(terminator) ? ["\n", "\r"] : [terminator];
  for (const [name, token] of tokens) {
    const refuse = (fault: string): never => {
      throw new SpecError("invalid_dialect", `The dialect's ${name}, ${quoted(token)}, ${fault}.`);
    };
    const isOneCharacter = name === "quote" || name === "closeQuote" || name === "escape";
    if (token === "") refuse("must not be empty");
    if (isOneCharacter && !/^\S$/u.test(token)) refuse("must be one character, and not a space");
    if (name !== "terminator" && rowEnds.some((end) => token.includes(end))) refuse("must not hold a row's end");
    for (const [otherName, other] of tokens) {
      if (otherName !== name && (isOneCharacter ? other.includes(token) : other === token)) {
        refuse(`is also in its ${otherName}. Change one of them`);
      }
    }
  }
  return { delimiter, quote, closeQuote, escape, escapeUnquoted, terminator, trim, comment };
}
