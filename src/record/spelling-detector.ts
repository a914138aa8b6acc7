import { quoted, type Warning } from "../errors.js";
import { ColumnSample } from "./column-sample.js";
import type { DateOrder, DecimalMark, Spelling } from "./column-spec.js";
import { FIRST_SHORT_YEAR } from "./date-text.js";
import type { Misfit } from "./misfit.js";
import { ambiguousNumber, decimalMarkOf } from "./number-readers.js";

/** A column's spelling with the gaps filled, and what a person should know of how that was done. */
export interface Settled {
  spelling: Spelling;
  /** Worded to follow the column's name. */
  warnings: Warning[];
  /** A value in the sample that can still be read in two ways. */
  doubt?: Misfit | undefined;
}

/** A choice that the other columns of the file agree on. */
interface Precedent<Choice> {
  choice: Choice;
  column: string;
}

/** Contrary values are taken for mistakes, and become misfits, if they are outnumbered this many times over. */
const OVERWHELMING = 9;

const ORDER_WORDS: Record<DateOrder, string> = { dmy: "day first", mdy: "month first", ymd: "year first" };

/** Weighs a sample's evidence on spellings: first a column's own values, then the other columns, then the delimiter. */
export class SpellingDetector {
  readonly #rows: readonly (readonly string[])[];
  readonly #names: readonly string[];
  readonly #delimiter: string | undefined;
  readonly #samples = new Map<number, ColumnSample>();
  #markPrecedents: Precedent<DecimalMark>[] | undefined;
  #orderPrecedents: Precedent<DateOrder>[] | undefined;

  constructor(file: { sample: readonly (readonly string[])[]; names: readonly string[]; delimiter?: string }) {
    this.#rows = file.sample;
    this.#names = file.names;
    this.#delimiter = file.delimiter;
  }

  sampleOf(index: number, nullWords?: readonly string[]): ColumnSample {
    if (nullWords?.length) return new ColumnSample(this.#rows, index, nullWords);
    let sample = this.#samples.get(index);
    if (sample === undefined) this.#samples.set(index, (sample = new ColumnSample(this.#rows, index, undefined)));
    return sample;
  }

  settleNumbers(sample: ColumnSample, spelling: Spelling, role: "whole" | "fractional" | "inferred"): Settled {
    if (decimalMarkOf(spelling) !== undefined) return { spelling, warnings: [] };
    const { votes, doubtful, whole, groupsByDots } = sample.marks;
    const [withComma] = doubtful[","];
    const [withDot] = doubtful["."];
    const example = withComma ?? withDot;
    const open: Settled = { spelling, warnings: [] };
    const inDoubt = example === undefined ? open : { ...open, doubt: ambiguousNumber(example, withComma ? "," : ".") };
    const choose = (decimal: DecimalMark, reason?: string): Settled => ({
      spelling: { ...spelling, decimal },
      warnings: reason === undefined ? [] : [assumedMark(decimal, reason)],
    });

    // Where the user has named the thousands mark and it is neither of the two, any mark is a decimal mark.
    const grouped = spelling.thousands === undefined;
    const dots = (votes.get(".") ?? 0) + (grouped ? 0 : doubtful["."].length);
    const commas = (votes.get(",") ?? 0) + (grouped ? 0 : doubtful[","].length);
    if (commas > dots) {
      // One stray "1,5" must not multiply a column of "1.234" by a thousand.
      const dissent = dots + (grouped && !groupsByDots ? doubtful["."].length / OVERWHELMING ** 2 : 0);
      if (example !== undefined && commas < dissent * OVERWHELMING) return inDoubt;
      const mayBeLists = role === "inferred" && this.#delimiter === ",";
      return choose(",", mayBeLists ? "its values all fit that, though commas also part the columns" : undefined);
    }
    if (dots > 0) return withComma !== undefined && dots < commas * OVERWHELMING ? inDoubt : choose(".");

    const precedent = this.#markPrecedent();
    if (precedent?.choice === ",") {
      // Where commas also part the columns, "1,2" may be a list: too little to turn "1.234" into 1234.
      if (withDot !== undefined && this.#delimiter === ",") return inDoubt;
      if (example !== undefined || role === "fractional")
        return choose(",", `column ${quoted(precedent.column)} does so`);
      // Nothing rests on it yet, so there is no warning; and for want of one, a later "1.234" is refused.
      return { ...open, spelling: { ...spelling, decimal: ",", thousands: spelling.thousands ?? "" } };
    }
    if (withComma !== undefined) {
      if (precedent !== undefined) return choose(".", `column ${quoted(precedent.column)} does so`);
      const needsGrouping = role === "whole" && !withDot && doubtful[","].some((value) => !value.includes(",000"));
      return needsGrouping ? choose(".", `${quoted(withComma)} is a whole number only then`) : inDoubt;
    }
    if (withDot === undefined || precedent !== undefined) return precedent && withDot ? choose(".") : open;
    if (role === "whole") return doubtful["."].some((value) => value.includes(".000")) ? inDoubt : open;
    // Semicolons are the delimiter of the countries that group thousands by dots, where "950" and "1.250" go together.
    if (this.#delimiter !== ";") return open;
    return whole > 0
      ? inDoubt
      : { ...open, warnings: [assumedMark(".", `nothing speaks against it in ${quoted(withDot)}`)] };
  }

  settleDates(sample: ColumnSample, spelling: Spelling): Settled {
    const { votes, doubt, isDotted, shortYear } = sample.orders;
    const warnings = shortYear === undefined ? [] : [assumedCentury(shortYear)];
    if (spelling.dateOrder !== undefined) return { spelling, warnings };
    const choose = (dateOrder: DateOrder, reason?: string): Settled => ({
      spelling: { ...spelling, dateOrder },
      warnings: reason === undefined ? warnings : [...warnings, assumedOrder(dateOrder, reason)],
    });

    const own = winnerOf(votes);
    if (own !== undefined) return choose(own);
    if (doubt === undefined || votes.size > 0) return { spelling, warnings, doubt };
    const precedent = this.#orderPrecedent();
    if (precedent !== undefined) return choose(precedent.choice, `column ${quoted(precedent.column)} is`);
    return isDotted ? choose("dmy", "that is the custom for dates with dots") : { spelling, warnings, doubt };
  }

  #markPrecedent(): Precedent<DecimalMark> | undefined {
    this.#markPrecedents ??= this.#precedents((sample) => (sample.isNumeric ? sample.marks.votes : undefined));
    return agreed(this.#markPrecedents);
  }

  #orderPrecedent(): Precedent<DateOrder> | undefined {
    this.#orderPrecedents ??= this.#precedents((sample) => (sample.isDates ? sample.orders.votes : undefined));
    return agreed(this.#orderPrecedents);
  }

  /** The first column to make each choice. */
  #precedents<Choice>(votesOf: (sample: ColumnSample) => Map<Choice, number> | undefined): Precedent<Choice>[] {
    const columns = new Map<Choice, string>();
    for (const [index, name] of this.#names.entries()) {
      const votes = votesOf(this.sampleOf(index));
      const choice = votes && winnerOf(votes);
      if (choice !== undefined && !columns.has(choice)) columns.set(choice, name);
    }
    return Array.from(columns, ([choice, column]) => ({ choice, column }));
  }
}

function agreed<Choice>(precedents: readonly Precedent<Choice>[]): Precedent<Choice> | undefined {
  return precedents.length === 1 ? precedents[0] : undefined;
}

function winnerOf<Choice>(votes: ReadonlyMap<Choice, number>): Choice | undefined {
  const total = [...votes.values()].reduce((sum, count) => sum + count, 0);
  return [...votes].find(([, count]) => count >= (total - count) * OVERWHELMING)?.[0];
}

function assumedMark(decimal: DecimalMark, reason: string): Warning {
  const [mark, other] = decimal === "," ? ["comma", "."] : ["dot", ","];
  const message = `takes the ${mark} as its decimal mark, since ${reason}. If that is wrong, set decimal: "${other}".`;
  return { code: "assumed_decimal_mark", message };
}

function assumedOrder(order: DateOrder, reason: string): Warning {
  const message = `is read ${ORDER_WORDS[order]}, since ${reason}. If that is wrong, set dateOrder.`;
  return { code: "assumed_date_order", message };
}

function assumedCentury(example: string): Warning {
  const years = `${FIRST_SHORT_YEAR} to ${FIRST_SHORT_YEAR + 99}`;
  return {
    code: "assumed_century",
    message: `has two-digit years, as in ${quoted(example)}. They are read as ${years}.`,
  };
}
