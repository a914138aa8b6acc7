import { SpecError } from "../errors.js";

/** Refuses an argument that is not a whole number from `least` up. Infinity is allowed. */
export function checkCount(name: string, count: number, least = 0): void {
  if (count >= least && (Number.isInteger(count) || count === Infinity)) return;
  throw new SpecError("bad_argument", `${name} must be a whole number of at least ${least}, not ${count}.`);
}
