import { schemeOf } from "../job/spec/addresses.js";
import { badPattern, splitFixedStart } from "./fixed-start.js";
import { ANY_IN_NAME, ANYTHING, literal, ONE_IN_NAME, type Pattern, sequence, type Step } from "./pattern.js";

const TOKENS = /(?<=^|\/)\*\*\/|\*+|\[[^\]]+\]|\{[^{}]*\}|./gsu;

export interface Glob {
  /** The folders before the first wildcard. `{dir}` and `{path}` start after them. */
  base: string;
  pattern: Pattern;
}

/** Reads `*`, `**`, `?`, `[a-z]` and `{a,b}`. Below its base, a glob matches no name that starts with a dot. */
export function parseGlob(text: string, folder: string): Glob {
  if (!["file", "s3"].includes(schemeOf(text))) throw badPattern(text, "must be a path or an s3:// address");
  const { base, rest } = splitFixedStart(text.endsWith("/") ? `${text}**` : text, /[*?[{]/, folder);
  if (/(^|\/)\./.test(rest)) throw badPattern(text, "names hidden files, which are never taken");
  const below = compile(rest, text).map((steps) => steps.map((step) => ({ ...step, skipsHidden: true })));
  return { base, pattern: sequence([[literal(base)], below]) };
}

function compile(part: string, whole: string): Pattern {
  return sequence(
    (part.match(TOKENS) ?? []).map((token): Pattern => {
      if (token === "**/") return [[], [ANYTHING, ...literal("/")]];
      if (token.startsWith("*")) return [[token === "*" ? ANY_IN_NAME : ANYTHING]];
      if (token === "?") return [[ONE_IN_NAME]];
      if (token === "[" || token === "{") throw badPattern(whole, `has a ${token} that is not closed, or is nested`);
      if (token.startsWith("[")) return [[oneOf(token.slice(1, -1))]];
      if (!token.startsWith("{")) return [literal(token)];
      const choices = token.slice(1, -1).split(",");
      if (choices.length === 1) throw badPattern(whole, "has braces with no choice in them. Use * for any name");
      return choices.flatMap((choice) => compile(choice, whole));
    }),
  );
}

function oneOf(members: string): Step {
  const isNegated = /^[!^]./su.test(members);
  const ranges = [...members.slice(isNegated ? 1 : 0).matchAll(/(.)(?:-(.))?/gsu)].map(
    ([, first = "", last = first]) => [first, last] as const,
  );
  const isMember = (character: string): boolean =>
    ranges.some(([first, last]) => first <= character && character <= last);
  return { accepts: (character) => character !== "/" && isMember(character) !== isNegated, examples: ranges.flat() };
}
