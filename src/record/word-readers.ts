import { quoted, SpecError } from "../errors.js";
import type { Spelling } from "./column-spec.js";
import type { Reader } from "./field.js";
import { isNot } from "./misfit.js";

/** What "no value" is called in a column of numbers, dates and the like, unless `nullWords` is given. */
const NULL_WORDS = new Set([
  "null",
  "(null)",
  "nil",
  "none",
  "na",
  "n/a",
  "n.a.",
  "#n/a",
  "nan",
  "nat",
  "\\n",
  "-",
  "--",
  "–",
  "—",
]);

/** Words that mean nothing but true or false, and so may be inferred. The foreign ones are those of spreadsheets. */
const PLAIN_TRUE = ["true", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"];
const PLAIN_FALSE = ["false", "no", "falsch", "faux", "falso", "onwaar"];
const TRUE_WORDS = [...PLAIN_TRUE, "t", "y", "1", "on", "ja", "j", "oui", "si", "sí", "sì", "sim"];
const FALSE_WORDS = [...PLAIN_FALSE, "f", "n", "0", "off", "nein", "nee", "nej", "non", "não"];

const MAX_LISTED_WORDS = 10;

export function wordKey(text: string): string {
  return text.trim().toLowerCase();
}

export function isUsualNullWord(text: string): boolean {
  return text.length <= 16 && NULL_WORDS.has(wordKey(text));
}

export function booleanReader({ trueWords, falseWords }: Spelling, inferred = false): Reader {
  const meanings = new Map<string, string>();
  const learn = (words: readonly string[], meaning: string): void => {
    for (const word of words) meanings.set(wordKey(word), meaning);
  };
  learn(trueWords ? ["true"] : inferred ? PLAIN_TRUE : TRUE_WORDS, "true");
  learn(falseWords ? ["false"] : inferred ? PLAIN_FALSE : FALSE_WORDS, "false");
  learn(trueWords ?? [], "true");
  learn(falseWords ?? [], "false");
  const both = trueWords?.find((word) => meanings.get(wordKey(word)) === "false");
  if (both !== undefined) {
    throw new SpecError("invalid_spelling", `${quoted(both)} is in both trueWords and falseWords. Remove it from one.`);
  }
  return (text) =>
    meanings.get(text) ??
    meanings.get(wordKey(text)) ??
    isNot(text, "true or false", "If it means one of them, list it in trueWords or falseWords.");
}

/** Reads a member as it is listed, or in another case or with spaces around it where that leaves no doubt. */
export function enumReader(values: readonly string[]): Reader {
  if (values.length === 0) throw new SpecError("invalid_column", "An enum needs its members. List them in values.");
  const exact = new Set(values);
  const loose = new Map<string, string | undefined>();
  for (const value of exact) loose.set(wordKey(value), loose.has(wordKey(value)) ? undefined : value);
  const listed = values.slice(0, MAX_LISTED_WORDS).map((value) => quoted(value));
  const others = values.length - listed.length;
  const expected = `one of ${listed.join(", ")}${others > 0 ? ` and ${others} more` : ""}`;
  return (text) => (exact.has(text) ? text : (loose.get(wordKey(text)) ?? isNot(text, expected)));
}

/** Reads one code point. A space is a character, unless it only pads another. */
export const readChar: Reader = (text) => {
  if (isOneCharacter(text)) return text;
  const tidied = text.trim().normalize("NFC");
  return isOneCharacter(tidied) ? tidied : isNot(text, "one character");
};

function isOneCharacter(text: string): boolean {
  return text.length === ((text.codePointAt(0) ?? 0) > 0xffff ? 2 : 1);
}

/** Reads base64 in either alphabet, padded or not, perhaps broken into lines. */
export const readBase64: Reader = (text) => {
  const digits = text.replace(/[\r\n]/g, "").trim();
  const unpadded = digits.replace(/==?$/, "");
  const isWhole = unpadded === digits ? digits.length % 4 !== 1 : digits.length % 4 === 0;
  if (!isWhole || unpadded === "" || /[^\w+/-]/.test(unpadded)) return isNot(text, "base64");
  return Buffer.from(unpadded, "base64").toString("base64");
};
