import type { Spelling } from "../../record/column-spec.js";
import type { ReadSpec } from "./job-spec.js";

/** The spelling options under `read`, which are the defaults of every column. */
export function spellingOf(read: ReadSpec = {}): Spelling {
  const { decimal, thousands, dateOrder, dateSerials, timeZone, nullWords, trueWords, falseWords } = read;
  const given = { decimal, thousands, dateOrder, dateSerials, timeZone, nullWords, trueWords, falseWords };
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
}
