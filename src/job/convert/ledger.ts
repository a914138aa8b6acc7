import type { Warning } from "../../errors.js";
import { detectFooter, type TailRow } from "../../layout/detect-footer.js";
import { FOOTER_ROWS } from "../input/block.js";
import type { InputPlan } from "../plan/plan.js";
import { emptyTally, MAX_EXAMPLE_LENGTH, MAX_EXAMPLES, type Problem, type Reject, skippedLine } from "../tally.js";

/** Where a row came from. */
export type Origin = Pick<Reject, "line" | "row" | "raw">;

/** The account of one block: every row that is not written is entered here. */
export class Ledger {
  readonly tally = emptyTally();
  #rejects: Reject[] = [];

  reject({ line, row, raw }: Origin, { column, code, message }: Problem): void {
    this.#rejects.push({ line, row, column: column ?? null, code, message, raw });
  }

  /** The rejects since the last call, in the input's order. */
  takeRejects(): Reject[] {
    const rejects = this.#rejects.sort((one, other) => one.row - other.row);
    this.#rejects = [];
    this.tally.rejected += rejects.length;
    for (const reject of rejects.slice(0, MAX_EXAMPLES - this.tally.firstRejects.length)) {
      this.tally.firstRejects.push({ ...reject, raw: reject.raw.slice(0, MAX_EXAMPLE_LENGTH) });
    }
    return rejects;
  }

  skip({ line, raw }: Origin, reason: string): void {
    this.tally.skippedLines++;
    const { firstSkipped } = this.tally;
    const place = firstSkipped.findLastIndex((earlier) => earlier.line <= line) + 1;
    if (place < MAX_EXAMPLES) firstSkipped.splice(place, 0, skippedLine(line, reason, raw));
    firstSkipped.splice(MAX_EXAMPLES);
  }

  warn(warning: Warning): void {
    const { warnings } = this.tally;
    if (warnings.length < MAX_EXAMPLES && !warnings.some(({ message }) => message === warning.message)) {
      warnings.push(warning);
    }
  }

  /** Which of the input's last rows are a footer: the reason for each, by its place in `tail`. */
  findFooter(tail: TailRow[], { names, padShortRows, footerSample = [] }: InputPlan): Map<number, string> {
    const first = Math.max(0, tail.length - FOOTER_ROWS);
    const { skipped, warnings } = detectFooter(tail.slice(first), {
      width: names.length,
      padShortRows,
      sample: footerSample,
    });
    for (const warning of warnings) this.warn(warning);
    return new Map(skipped.map(({ index, reason }) => [first + index, reason]));
  }
}

export function wrongFieldCount(count: number, width: number): Problem {
  const counts = `The row has ${count} field${count === 1 ? "" : "s"}, and the table has ${width}.`;
  return count < width
    ? {
        code: "too_few_fields",
        message: `${counts} If trailing empty cells are left out, set read.padShortRows: true.`,
      }
    : { code: "too_many_fields", message: `${counts} A value that holds the delimiter must be quoted.` };
}
