// How unlikely it is that someone wrote a given text, in bits. Read in the wrong code page, text has rare letters,
// capitals and symbols inside words, and two scripts in one word; each of those costs.
import type { Language } from "./languages.js";

type Script = "latin" | "alphabet" | "ideographic";

interface Traits {
  isAscii: boolean;
  /** Set for letters only. */
  script?: Script;
  lowerCase: string;
  letterCase?: "upper" | "lower";
  sound?: "vowel" | "consonant";
}

const ASCII_BITS = 4.5;
const INVALID_BITS = 24;
const RARE_SYMBOL_BITS = 16;
const SYMBOL_BITS: [symbols: string, bits: number][] = [
  ["€£°’–\u00a0、。，\u3000", 6.5],
  ["“”—‘…«»®©™µ²³§·•±×½ºª¥„¿¡´№（）「」：・～！？；《》－،", 8.5],
  ["¼¾¢‰÷‚¹０１２３４５６７８９", 11.5],
];
/** Symbols that may stand between two letters; those that may touch the start of a word, or its end. */
const JOINERS = "’´–—·…\u00a0\u00ad";
const OPENERS = `${JOINERS}“‘„«»¿¡•°µ`;
const CLOSERS = `${JOINERS}”“«»®™²³ºª°€،`;
const DIGITS = "0123456789";
/** Western letters in places where no Western language puts them, but where Central and Baltic pages have others. */
const MISPLACED = /ñ(?![aeiouáéíóú])|[èÈ][aeiouáí]|È\p{Ll}|[âîû](?!\p{L})|ø[íá]/gu;
const ONE_LETTER_WORDS = "àèéáåíøвикосуяηο";
const FINAL_FORMS = "ςםןךףץة";

const traitsByCharacter = new Map<string, Traits>();

function traitsOf(character: string): Traits {
  const traits = traitsByCharacter.get(character) ?? classify(character);
  traitsByCharacter.set(character, traits);
  return traits;
}

function classify(character: string): Traits {
  const isAscii = character < "\x80";
  // The lower case of İ is two characters.
  const lowerCase = character === "İ" ? character : character.toLowerCase();
  if (!/[\p{L}\p{M}]/u.test(character) || "ºªµ".includes(character)) return { isAscii, lowerCase };
  const script = character < "\u0370" ? "latin" : character < "\u2e80" ? "alphabet" : "ideographic";
  const letterCase = /\p{Lu}/u.test(character) ? "upper" : /\p{Ll}/u.test(character) ? "lower" : undefined;
  const isVowel = /^[aeiouyæøœıаеиоуыэюяієαεηιουω]/.test(character.toLowerCase().normalize("NFD"));
  return { isAscii, script, lowerCase, letterCase, sound: letterCase && (isVowel ? "vowel" : "consonant") };
}

function symbolBits(symbol: string): number {
  if (/[\p{Cc}\p{Co}\ufffd]/u.test(symbol)) return INVALID_BITS;
  return SYMBOL_BITS.find(([symbols]) => symbols.includes(symbol))?.[1] ?? RARE_SYMBOL_BITS;
}

/** The cost of one character following another, where at least one is not ASCII. */
function pairBits(before: Traits, after: Traits): number {
  if (before.script && after.script) return letterPairBits(before, after);
  if (before.script === "ideographic" || after.script === "ideographic") return 0;
  if (DIGITS.includes((before.script ? after : before).lowerCase)) return before.script || after.script ? 3 : 0;
  if (before.script) return after.isAscii || CLOSERS.includes(after.lowerCase) ? 0 : 6;
  if (after.script) return before.isAscii || OPENERS.includes(before.lowerCase) ? 0 : 6;
  return 0;
}

function letterPairBits(before: Traits, after: Traits): number {
  if (before.script !== after.script) return before.script === "alphabet" || after.script === "alphabet" ? 10 : 5;
  let bits = 0;
  if (before.letterCase === "lower" && after.letterCase === "upper" && before.lowerCase !== "ß") bits += 8;
  if (before.letterCase === "upper" && after.letterCase === "upper") bits += 0.7;
  if (before.sound) bits += before.sound !== after.sound ? -0.4 : before.sound === "vowel" ? 1.5 : 0.7;
  if (before.script === "latin" && !before.isAscii && !after.isAscii) bits += 1;
  if (FINAL_FORMS.includes(before.lowerCase)) bits += 8;
  return bits;
}

/** The cost of three characters in a row, beyond that of their pairs. */
function tripleBits(first: Traits, second: Traits, third: Traits): number {
  const isLoneLetter = second.script && second.script !== "ideographic" && !first.script && !third.script;
  if (isLoneLetter) return second.isAscii || ONE_LETTER_WORDS.includes(second.lowerCase) ? 0 : 3;
  if (!first.script || !third.script || first.script === "ideographic") return 0;
  if (!second.script) return second.isAscii || JOINERS.includes(second.lowerCase) ? 0 : 5;
  if (first.isAscii && second.isAscii && third.isAscii) return 0;
  let bits = 0;
  if (first.letterCase === "upper" && second.letterCase === "upper" && third.letterCase === "lower") bits += 6;
  if (second.script === "latin" && !first.isAscii && !second.isAscii && !third.isAscii) bits += 3;
  if (second.sound && first.sound === second.sound && second.sound === third.sound) bits += 1;
  return bits;
}

export interface Cost {
  bits: number;
  /** The average for a character outside ASCII: how odd the text is, whatever its length. */
  bitsPerCharacter: number;
}

/** The cost of `text` in whichever of `languages` suits it best. */
export function costOfText(text: string, languages: Language[]): Cost {
  const letterCounts = new Map<string, number>();
  let asciiCount = 0;
  let otherCount = 0;
  let shapeBits = 4 * (text.match(MISPLACED)?.length ?? 0);
  let first = traitsOf(" ");
  let second = first;
  for (const character of `${text} `) {
    const third = traitsOf(character);
    if (third.isAscii) asciiCount++;
    else {
      otherCount++;
      if (third.script) letterCounts.set(third.lowerCase, (letterCounts.get(third.lowerCase) ?? 0) + 1);
      else shapeBits += symbolBits(character);
    }
    if (!second.isAscii || !third.isAscii) shapeBits += pairBits(second, third);
    shapeBits += tripleBits(first, second, third);
    first = second;
    second = third;
  }
  const letterBits = ({ priorBits, costOf }: Language): number =>
    [...letterCounts].reduce((bits, [letter, count]) => bits + count * costOf(letter), priorBits);
  const otherBits = shapeBits + Math.min(...languages.map(letterBits));
  return { bits: otherBits + asciiCount * ASCII_BITS, bitsPerCharacter: otherBits / Math.max(1, otherCount) };
}
