import type { DateOrder, DecimalMark } from "./column-spec.js";
import { ambiguousDate } from "./date-readers.js";
import { disagree, readingsOf, splitDate } from "./date-text.js";
import type { Misfit } from "./misfit.js";
import { MAX_INFERRED_DIGITS } from "./number-readers.js";
import { marksOf, readDigits, readNumeral, readsBothWays, splitNumeral } from "./number-text.js";
import { isUsualNullWord, wordKey } from "./word-readers.js";

/** What a column's values show of its decimal mark. */
export interface MarkEvidence {
  /** How many values are numbers under one mark only. */
  votes: Map<DecimalMark, number>;
  /** Values such as `1,234` and `1.234`, by the mark that they hold. */
  doubtful: Record<DecimalMark, string[]>;
  /** How many have no mark at all. */
  whole: number;
  /** Some value, such as `1.234,5`, can only have its thousands grouped by dots. */
  groupsByDots: boolean;
}

/** What a column's values show of its date order. */
export interface OrderEvidence {
  /** How many values are dates in one order only. */
  votes: Map<DateOrder, number>;
  /** The first value that is a different date in another order. */
  doubt: Misfit | undefined;
  /** Every such value is written with dots. */
  isDotted: boolean;
  /** The first value with a two-digit year. */
  shortYear: string | undefined;
}

export type CleanType = "int64" | "decimal" | "date" | "timestamp";

// Sampling runs once, before the JIT is warm. One regex per value is then several times quicker than the readers.
const WHOLE = `-?(?:0|[1-9]\\d{0,${MAX_INFERRED_DIGITS - 1}})`;
const DATE =
  "[12]\\d{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)";
const LEAP_DAY = "(?:19|20)(?:0[48]|[2468][048]|[13579][26])-02-29";
const CLOCK = "[T ](?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,9})?(?:Z|[-+](?:0\\d|1[0-4]):[0-5]\\d)?";
const CLEAN_SHAPES: [CleanType, RegExp][] = [
  ["int64", new RegExp(`^${WHOLE}$`)],
  ["decimal", new RegExp(`^${WHOLE}(?:\\.\\d+)?$`)],
  ["date", new RegExp(`^(?:${DATE}|${LEAP_DAY})$`)],
  ["timestamp", new RegExp(`^(?:${DATE}|${LEAP_DAY})(?:${CLOCK})?$`)],
];

const DOT_MARKS = marksOf(".");
const COMMA_MARKS = marksOf(",");

/** One column's values in the sample, and what they show. Each answer is worked out once, when first asked for. */
export class ColumnSample {
  /** The cells that are not empty, less the user's null words. */
  readonly values: readonly string[];
  /** The type whose commonest spelling every value has, if there is one. */
  readonly cleanType: CleanType | undefined;
  #marks: MarkEvidence | undefined;
  #orders: OrderEvidence | undefined;

  constructor(rows: readonly (readonly string[])[], index: number, nullWords: readonly string[] | undefined) {
    const nulls = new Set(nullWords?.map(wordKey));
    const cells = rows.map((row) => row[index] ?? "").filter(Boolean);
    const values = nulls.size === 0 ? cells : cells.filter((cell) => !nulls.has(wordKey(cell)));
    this.values = values;
    const clean = CLEAN_SHAPES.find(([, shape]) => values.length > 0 && values.every(shape.test.bind(shape)));
    this.cleanType = clean?.[0];
  }

  get marks(): MarkEvidence {
    return (this.#marks ??= this.#weighMarks());
  }

  get orders(): OrderEvidence {
    return (this.#orders ??= this.#weighOrders());
  }

  /** Whether the column holds numbers and nothing else, and so may speak for others. */
  get isNumeric(): boolean {
    if (this.cleanType !== undefined) return this.cleanType === "int64" || this.cleanType === "decimal";
    return this.#holdsOnly((value) => readingsByMark(value).some((number) => number !== undefined));
  }

  get isDates(): boolean {
    return this.cleanType === undefined && this.#holdsOnly((value) => splitDate(value) !== undefined);
  }

  #holdsOnly(test: (value: string) => boolean): boolean {
    return this.values.every((value) => test(value) || value.trim() === "" || isUsualNullWord(value));
  }

  #weighMarks(): MarkEvidence {
    const evidence: MarkEvidence = { votes: new Map(), doubtful: { ".": [], ",": [] }, whole: 0, groupsByDots: false };
    if (this.cleanType === "int64") return { ...evidence, whole: this.values.length };
    if (
      this.cleanType === "decimal" &&
      this.values.some((value) => value.includes(".") && !readsBothWays(value, "."))
    ) {
      return { ...evidence, votes: new Map([[".", this.values.length]]) };
    }
    for (const value of this.values) {
      const [byDot, byComma] = readingsByMark(value);
      if (byDot === byComma) {
        if (byDot !== undefined) evidence.whole++;
      } else if (byDot !== undefined && byComma !== undefined) {
        evidence.doubtful[byDot.includes(".") ? "." : ","].push(value);
      } else {
        countVote(evidence.votes, byDot === undefined ? "," : ".");
        evidence.groupsByDots ||= byDot === undefined && value.includes(".");
      }
    }
    return evidence;
  }

  #weighOrders(): OrderEvidence {
    const evidence: OrderEvidence = { votes: new Map(), doubt: undefined, isDotted: true, shortYear: undefined };
    if (this.cleanType !== undefined) return evidence;
    for (const value of this.values) {
      const written = splitDate(value);
      if (written === undefined) continue;
      if (written.hasShortYear) evidence.shortYear ??= value;
      if (written.order !== undefined) continue;
      const readings = readingsOf(written);
      if (readings.length === 1) {
        countVote(evidence.votes, readings[0]!.order);
      } else if (disagree(readings)) {
        evidence.doubt ??= ambiguousDate(value, readings);
        evidence.isDotted &&= written.separator === ".";
      }
    }
    return evidence;
  }
}

/** The number that a value is if the dot is its decimal mark, and if the comma is. */
function readingsByMark(value: string): [byDot: string | undefined, byComma: string | undefined] {
  const byDot = readDigits(value, DOT_MARKS);
  const byComma = readDigits(value, COMMA_MARKS);
  const numeral = byDot === undefined && byComma === undefined ? splitNumeral(value) : undefined;
  return numeral ? [readNumeral(numeral, DOT_MARKS), readNumeral(numeral, COMMA_MARKS)] : [byDot, byComma];
}

function countVote<Choice>(votes: Map<Choice, number>, choice: Choice): void {
  votes.set(choice, (votes.get(choice) ?? 0) + 1);
}
