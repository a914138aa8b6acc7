// Decodes a sample's non-ASCII words in each candidate encoding and keeps the most plausible reading. Detectors built
// on byte n-grams need running prose; a table often has only a few accented names.
import { quoted, type Warning } from "../errors.js";
import { bufferOf } from "../stream/byte-views.js";
import { type Codec, loadCodec } from "./codec.js";
import * as languages from "./languages.js";
import type { Language } from "./languages.js";
import { type Cost, costOfText } from "./plausibility.js";

/** An encoding, the cost in bits of assuming it, and the languages written in it. */
type Candidate = [encoding: string, priorBits: number, spoken: Language[] | ((codec: Codec) => Language[])];

/** Valid sequences are evidence in themselves, whatever the language. */
const DAMAGED_UTF8: Candidate = ["utf-8", 4, [{ priorBits: 0, costOf: (letter) => (letter < "\u0250" ? 7 : 11) }]];

const SINGLE_BYTE: Candidate[] = [
  ["windows-1252", 0, languages.WESTERN],
  ["windows-1250", 4, languages.CENTRAL],
  ["windows-1251", 4, languages.CYRILLIC],
  ["windows-1254", 5, languages.TURKISH],
  ["iso-8859-15", 6, languages.WESTERN],
  ["iso-8859-2", 5, languages.CENTRAL],
  ["macintosh", 7, languages.WESTERN],
  ["windows-1253", 6, languages.GREEK],
  ["windows-1255", 7, languages.HEBREW],
  ["windows-1256", 7, languages.ARABIC],
  ["windows-1257", 6, languages.BALTIC],
  ["iso-8859-7", 8, languages.GREEK],
  ["ibm850", 8, languages.WESTERN],
  ["koi8-r", 8, languages.CYRILLIC],
  ["windows-874", 9, languages.THAI],
  ["ibm866", 9, languages.CYRILLIC],
  ["iso-8859-5", 10, languages.CYRILLIC],
  ["iso-8859-6", 11, languages.ARABIC],
  ["iso-8859-13", 11, languages.BALTIC],
];

const MULTI_BYTE: Candidate[] = [
  ["shift_jis", 4, (codec) => languages.japanese(charactersBetween(codec, 0x889f, 0x9872, 0x40))],
  ["gbk", 4, (codec) => languages.simplifiedChinese(charactersBetween(codec, 0xb0a1, 0xd7f9, 0xa1))],
  ["euc-kr", 5, (codec) => languages.korean(charactersBetween(codec, 0xb0a1, 0xc8fe, 0xa1))],
  ["big5", 5, (codec) => languages.traditionalChinese(charactersBetween(codec, 0xa440, 0xc67e, 0x40))],
  ["euc-jp", 8, (codec) => languages.japanese(charactersBetween(codec, 0xb0a1, 0xcfd3, 0xa1))],
];

/** A reading is trusted when it is this much more likely than any that differs from it. */
const CLEAR_LEAD_BITS = 4;
/** For each non-ASCII byte: Western text this ordinary spares loading the large tables; text this odd is suspect. */
const ORDINARY_BITS = 9;
const ODD_BITS = 11;

const MOST_WORDS = 300;
const MOST_WORD_BYTES = 48;

interface Reading extends Cost {
  encoding: string;
  words: string[];
}

/** The encoding of a sample that is not valid UTF-8. */
export function guessCodePage(sample: Uint8Array, complete: boolean): { encoding: string; warning?: Warning } {
  const words = nonAsciiWords(sample, complete);
  const { valid, invalid } = countUtf8(words);
  if (valid >= 4 * invalid) return { encoding: "utf-8" };

  const read = (candidates: Candidate[]): Reading[] => candidates.map((candidate) => readAs(candidate, words));
  const byCost = (a: Reading, b: Reading): number => a.bits - b.bits;
  const readings = read(valid > 0 ? [...SINGLE_BYTE, DAMAGED_UTF8] : SINGLE_BYTE).sort(byCost);
  if (readings[0]!.encoding !== "windows-1252" || readings[0]!.bitsPerCharacter > ORDINARY_BITS) {
    readings.push(...read(MULTI_BYTE));
    readings.sort(byCost);
  }
  const best = readings[0]!;
  if (best.encoding === "utf-8") return { encoding: "utf-8" };
  // Whole words of valid UTF-8 among the rest: two files were joined, and no one encoding reads both.
  const mixed = words.filter((word) => countUtf8([word]).invalid === 0);
  const isMixed = mixed.length > 0 && best.encoding === "windows-1252";
  return { encoding: best.encoding, warning: isMixed ? mixedWarning(best, mixed[0]!) : doubtAbout(best, readings) };
}

/** Distinct words only: a value repeated in every row is no more evidence than it is once. */
function nonAsciiWords(sample: Uint8Array, complete: boolean): Buffer[] {
  // No encoding here has a byte below "0" inside a character, nor one from ":" to "?".
  const isBreak = (byte: number): boolean => byte < 0x30 || (byte >= 0x3a && byte <= 0x3f);
  const bytes = bufferOf(sample);
  const words = new Set<string>();
  for (let at = 0; at < bytes.length && words.size < MOST_WORDS; at++) {
    if (bytes[at]! < 0x80) continue;
    let start = at;
    while (start > 0 && at - start < 8 && !isBreak(bytes[start - 1]!)) start--;
    while (at < bytes.length && !isBreak(bytes[at]!)) at++;
    const isCut = at - start > MOST_WORD_BYTES || (at === bytes.length && !complete);
    const word = bytes.toString("latin1", start, Math.min(at, start + MOST_WORD_BYTES));
    words.add(isCut ? word + CUT : word.replace(/(?<=[\0-\x7f])\d+/g, ""));
  }
  return [...words].map((word) => Buffer.from(word, "latin1"));
}

/** Ends a word that was cut short, perhaps inside a character. */
const CUT = "-";

function decodeWord(word: Buffer, codec: Pick<Codec, "toUtf8">): string {
  return bufferOf(codec.toUtf8(word, "replace"))
    .toString()
    .replace(/\ufffd?-$/, "");
}

function countUtf8(words: Buffer[]): { valid: number; invalid: number } {
  const text = words.map((word) => decodeWord(word, { toUtf8: (bytes) => bytes })).join("");
  const genuine = words.reduce((sum, word) => sum + word.toString("latin1").split("\xef\xbf\xbd").length - 1, 0);
  const invalid = text.split("\ufffd").length - 1 - genuine;
  return { valid: (text.match(/\P{ASCII}/gu)?.length ?? 0) - invalid, invalid };
}

const spokenByEncoding = new Map<string, Language[]>();

function readAs([encoding, priorBits, spoken]: Candidate, encodedWords: Buffer[]): Reading {
  const codec = loadCodec(encoding);
  const models = spokenByEncoding.get(encoding) ?? (Array.isArray(spoken) ? spoken : spoken(codec));
  spokenByEncoding.set(encoding, models);
  const words = encodedWords.map((word) => decodeWord(word, codec));
  const cost = costOfText(words.join(" "), models);
  return { ...cost, bits: cost.bits + priorBits, encoding, words };
}

function charactersBetween(codec: Codec, firstPair: number, lastPair: number, lowestTrail: number): Set<string> {
  const bytes = [];
  for (let pair = firstPair; pair <= lastPair; pair++) {
    if ((pair & 0xff) >= lowestTrail) bytes.push(pair >> 8, pair & 0xff);
  }
  return new Set(bufferOf(codec.toUtf8(Buffer.from(bytes), "replace")).toString());
}

function doubtAbout(best: Reading, readings: Reading[]): Warning | undefined {
  const differsAt = (other: Reading): number => best.words.findIndex((word, index) => word !== other.words[index]);
  const rival = readings.find((other) => differsAt(other) >= 0);
  const bytesPerCharacter = MULTI_BYTE.some(([encoding]) => encoding === best.encoding) ? 1.4 : 1;
  const isOdd = best.bitsPerCharacter > ODD_BITS * bytesPerCharacter;
  if (!rival || (!isOdd && rival.bits - best.bits >= CLEAR_LEAD_BITS)) return undefined;
  const index = differsAt(rival);
  return {
    code: "encoding_uncertain",
    message:
      `The input is not UTF-8, and ${best.encoding} is a guess. It gives ${quoted(best.words[index]!)}, where ` +
      `${rival.encoding} gives ${quoted(rival.words[index]!)}. Set read.encoding to settle it.`,
  };
}

function mixedWarning(best: Reading, word: Buffer): Warning {
  return {
    code: "encoding_uncertain",
    message:
      `The input is read as ${best.encoding}, but parts of it, such as ${quoted(word.toString())}, look like UTF-8 ` +
      "and will be garbled. Save it in one encoding, or set read.encoding: utf-8 to reject the other rows.",
  };
}
