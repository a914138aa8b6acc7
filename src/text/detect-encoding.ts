import { isAscii, isUtf8 } from "node:buffer";
import { RowmillError, type Warning } from "../errors.js";
import { bufferOf } from "../stream/byte-views.js";
import { refuseControlBytes, refuseKnownFormat } from "./binary-input.js";
import { knownEncoding } from "./encoding-names.js";
import { utf8Codec } from "./unicode-codecs.js";
import { findMark, guessWideForm, type Mark } from "./unicode-form.js";

export interface DetectedEncoding {
  encoding: string;
  /** The length of the byte-order mark, which is not part of the text. */
  markBytes: number;
  warnings: Warning[];
}

/**
 * Finds the encoding of an input from its first bytes, or checks the `given` one against them.
 * `complete` says that the sample is the whole input. Input that is not text is an error.
 */
export async function detectEncoding(
  sample: Uint8Array,
  options: { complete: boolean; given?: string },
): Promise<DetectedEncoding> {
  refuseKnownFormat(sample);
  const asUtf8 = options.complete ? sample : sample.subarray(0, utf8Codec.wholeLength(sample));
  if (options.given !== undefined) return checkGiven(knownEncoding(options.given), sample, asUtf8);

  const mark = findMark(sample);
  if (mark) return { ...mark, warnings: [] };
  const wideForm = guessWideForm(sample);
  if (wideForm) return unmarked(wideForm);
  refuseControlBytes(sample);
  if (isUtf8(asUtf8)) return unmarked("utf-8", hasJisEscapes(sample) ? JIS_ESCAPES : undefined);

  const { guessCodePage } = await import("./guess-code-page.js");
  const guess = guessCodePage(sample, options.complete);
  return unmarked(guess.encoding, guess.warning);
}

function unmarked(encoding: string, warning?: Warning): DetectedEncoding {
  return { encoding, markBytes: 0, warnings: warning ? [warning] : [] };
}

const hasJisEscapes = (sample: Uint8Array): boolean => bufferOf(sample).includes("\x1b$B");
const JIS_ESCAPES: Warning = {
  code: "encoding_uncertain",
  message:
    "The input looks like ISO-2022-JP, which rowmill does not decode, and is read as UTF-8. " +
    "Convert it to UTF-8 first, or set read.encoding: utf-8 if it is right as it is.",
};

function checkGiven(given: string, sample: Uint8Array, asUtf8: Uint8Array): DetectedEncoding {
  const ownMark = findMark(sample, given);
  if (ownMark) return { ...ownMark, warnings: [] };
  const isWide = /^utf-(16|32)/.test(given);

  const mark = findMark(sample);
  if (mark) {
    // Some programs put the UTF-8 mark before text in a code page. Only there can the setting be right.
    if (mark.encoding !== "utf-8" || isWide || isMultiByteUtf8(asUtf8.subarray(mark.markBytes))) {
      throw conflict(given, mark);
    }
    return { ...mark, encoding: given, warnings: [doubt(given, "starts with the byte-order mark of utf-8")] };
  }

  if (isWide) {
    const family = given.slice(0, "utf-16".length);
    const seen = guessWideForm(sample, family);
    const encoding = given === family ? (seen ?? `${family}le`) : given;
    if (seen === encoding) return unmarked(encoding);
    if (seen) return unmarked(encoding, doubt(encoding, `looks like ${seen}`));
    const isNarrow = sample.includes(0x0a) && !sample.includes(0);
    if (isNarrow) return unmarked(encoding, doubt(encoding, `has none of the zero bytes that ${family} has`));
    const isOrderGuessed = given === family && sample.length > 0;
    return unmarked(encoding, isOrderGuessed ? doubt(encoding, "does not show its byte order") : undefined);
  }

  const wideForm = guessWideForm(sample);
  if (wideForm) return unmarked(given, doubt(given, `looks like ${wideForm}`));
  refuseControlBytes(sample);
  return unmarked(given, given !== "utf-8" && isMultiByteUtf8(asUtf8) ? doubt(given, "looks like utf-8") : undefined);
}

const isMultiByteUtf8 = (bytes: Uint8Array): boolean => !isAscii(bytes) && isUtf8(bytes);

function doubt(encoding: string, evidence: string): Warning {
  return {
    code: "encoding_doubtful",
    message: `The input is read as ${encoding}, but it ${evidence}. If its text looks wrong, change read.encoding.`,
  };
}

function conflict(given: string, mark: Mark): RowmillError {
  return new RowmillError(
    "encoding_conflict",
    `read.encoding is ${given}, but the input starts with the byte-order mark of ${mark.encoding}. ` +
      `Remove the setting, or set it to ${mark.encoding}.`,
  );
}
