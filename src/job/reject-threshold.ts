import { printable, quoted, RowmillError } from "../errors.js";
import type { JobSpec } from "./spec/job-spec.js";
import { type Reject, rowsRead, type Tally } from "./tally.js";

const DEFAULT_MAX_ROWS = 100;
const DEFAULT_MAX_PERCENT = 10;

/** Whether a count is already passed. A share can be judged only at the end, or the order of the rows would matter. */
export function isPastCount({ rejected }: Tally, { rejects }: JobSpec): boolean {
  return typeof rejects?.max === "number" && rejected > rejects.max;
}

/** The error that fails a job with too many rejects, if this one has. */
export function judgeRejects(tally: Tally, spec: JobSpec): RowmillError | undefined {
  const { rejected, firstRejects } = tally;
  const read = rowsRead(tally);
  const max = spec.rejects?.max;
  // Dividing rounds as parsing does, so 57 of 10,000 is not past 0.57%. Multiplying would make it so.
  const isPastPercent = (percent: number): boolean => (rejected * 100) / read > percent;
  const fails =
    max === undefined
      ? rejected === read || (rejected > DEFAULT_MAX_ROWS && isPastPercent(DEFAULT_MAX_PERCENT))
      : typeof max === "number"
        ? rejected > max
        : isPastPercent(Number.parseFloat(max));
  if (!fails || rejected === 0) return undefined;
  const counts = `${rejected} of the ${read} row${read === 1 ? "" : "s"} read ${rejected === 1 ? "was" : "were"} rejected`;
  const limit = max === undefined ? "To allow so many, set rejects.max (--max-rejects)." : `rejects.max is ${max}.`;
  return new RowmillError(
    "too_many_rejects",
    `${counts}. ${limit} The first is at ${describeReject(firstRejects[0]!)}`,
  );
}

export function describeReject({ line, column, message }: Reject): string {
  return `line ${line}${column === null ? "" : `, column ${quoted(column)}`}: ${printable(message)}`;
}
