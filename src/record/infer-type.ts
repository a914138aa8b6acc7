import { quoted, type Warning } from "../errors.js";
import { fieldOf } from "./column-field.js";
import type { ColumnSample } from "./column-sample.js";
import type { FieldType, Spelling } from "./column-spec.js";
import { readClock } from "./clock-text.js";
import { splitDate } from "./date-text.js";
import { Misfit } from "./misfit.js";
import { splitNumeral } from "./number-text.js";
import type { Settled, SpellingDetector } from "./spelling-detector.js";
import { booleanReader, isUsualNullWord, wordKey } from "./word-readers.js";

export interface Inference extends Settled {
  type: FieldType;
}

/** With this many values that fit, one that does not is worth a warning: the user will have expected a type. */
const ENOUGH_TO_EXPECT_A_TYPE = 10;

/** The type that every value in the sample fits with its meaning intact; text if there is none. */
export function inferType(sample: ColumnSample, spelling: Spelling, detector: SpellingDetector): Inference {
  const text = (warnings: Warning[] = []): Inference => ({ type: "text", spelling, warnings });
  const isNull = (value: string): boolean => value.trim() === "" || (!spelling.nullWords && isUsualNullWord(value));
  const first = sample.values.find((value) => !isNull(value));
  if (first === undefined) return text();

  const guess = guessFrom(first, sample, spelling, detector, isNull);
  if (guess === undefined) return text();
  const isSure = sample.cleanType !== undefined && guess.type !== "boolean" && guess.spelling.decimal !== ",";
  if (isSure && spelling.thousands !== ".") {
    return guess.doubt ? text([leftAsText(guess.doubt)]) : { ...guess, type: sample.cleanType };
  }

  const { normalize } = fieldOf({ type: guess.type, inferred: true, spelling: guess.spelling });
  let { type } = guess;
  let nullWord: string | undefined;
  let doubt = guess.doubt;
  for (const [count, value] of sample.values.entries()) {
    const canonical = normalize(value);
    if (canonical === null) {
      if (value.trim() !== "") nullWord ??= value;
    } else if (!(canonical instanceof Misfit)) {
      if (type === "int64" && canonical.includes(".")) type = "decimal";
    } else if (canonical.ambiguity !== undefined) {
      doubt ??= canonical;
    } else {
      return text(count >= ENOUGH_TO_EXPECT_A_TYPE || needsOnlyDeclaring(value) ? [leftAsText(canonical)] : []);
    }
  }
  if (doubt !== undefined) return text([leftAsText(doubt)]);
  if (guess.type === "int64" && sample.values.some((value) => /\d[eE]/.test(value))) type = "float";
  return {
    ...guess,
    type,
    warnings: nullWord === undefined ? guess.warnings : [...guess.warnings, readAsNull(nullWord)],
  };
}

/** The only type worth trying, going by the first value. `int64` stands for any number. */
function guessFrom(
  first: string,
  sample: ColumnSample,
  spelling: Spelling,
  detector: SpellingDetector,
  isNull: (value: string) => boolean,
): Inference | undefined {
  const { values, cleanType } = sample;
  const mayBeBoolean = cleanType === undefined || spelling.trueWords !== undefined;
  if (mayBeBoolean && isBoolean(first, values, spelling, isNull)) return { type: "boolean", spelling, warnings: [] };
  if (cleanType === "date" || cleanType === "timestamp") return { type: cleanType, spelling, warnings: [] };
  if (cleanType === undefined && !/\d/.test(first.normalize("NFKC"))) return undefined;

  const date = cleanType === undefined ? splitDate(first) : undefined;
  if (date !== undefined && date.separator !== "") {
    const hasClock = values.some((value) => value.length > 10 && splitDate(value)?.clock !== undefined);
    return { ...detector.settleDates(sample, spelling), type: hasClock ? "timestamp" : "date" };
  }
  if (cleanType !== undefined || splitNumeral(first) !== undefined) {
    return { ...detector.settleNumbers(sample, spelling, "inferred"), type: "int64" };
  }
  // "1:30" is as likely a score, a ratio or minutes and seconds.
  const isTime = readClock(first.trim(), 0) !== undefined && !values.some((value) => /^\s*\d:\d\d\s*$/.test(value));
  return isTime ? { type: "time", spelling, warnings: [] } : undefined;
}

/** Words other than `true` and `false` count only if both meanings occur: a column of `NO` may be Norway. */
function isBoolean(
  first: string,
  values: readonly string[],
  spelling: Spelling,
  isNull: (value: string) => boolean,
): boolean {
  const read = booleanReader(spelling, true);
  if (read(first) instanceof Misfit) return false;
  const words = [...new Set(values)].filter((value) => !isNull(value));
  const meanings = new Set(words.map(read));
  if ([...meanings].some((meaning) => meaning instanceof Misfit)) return false;
  return meanings.size === 2 || words.every((word) => meanings.has(wordKey(word)));
}

/** Amounts of money and dates with no century are read under a declared type, and the user may not know it. */
function needsOnlyDeclaring(value: string): boolean {
  const numeral = splitNumeral(value);
  const date = splitDate(value);
  return Boolean(
    numeral?.hasCurrency || numeral?.isAccounting || (date?.hasShortYear && /\d\d.\d\d.\d\d|\//.test(value)),
  );
}

function leftAsText({ message, ambiguity }: Misfit): Warning {
  return ambiguity === undefined
    ? { code: "left_as_text", message: `stays text: ${message} To read it otherwise, declare its type.` }
    : { code: "ambiguous_spelling", message: `stays text: ${message}` };
}

function readAsNull(word: string): Warning {
  return { code: "assumed_null_word", message: `reads ${quoted(word)} as null. If that is wrong, set nullWords.` };
}
