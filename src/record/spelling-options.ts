import type { Spelling } from "./column-spec.js";

const SPELLING_KEYS = [
  "decimal",
  "thousands",
  "dateOrder",
  "dateSerials",
  "timeZone",
  "nullWords",
  "trueWords",
  "falseWords",
] as const;

/** The spelling options among those given, such as a column's; or only those of them in `keys`. */
export function spellingOf(options: Spelling = {}, keys: readonly (keyof Spelling)[] = SPELLING_KEYS): Spelling {
  return Object.fromEntries(keys.filter((key) => options[key] !== undefined).map((key) => [key, options[key]]));
}
