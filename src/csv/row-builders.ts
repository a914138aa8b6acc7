import { sliceFields } from "./text-batch.js";

/** Makes a row of a known width from a batch's texts, starting with the field whose span is at `at`. */
export type RowBuilder = (narrow: string, wide: string, spans: Int32Array, at: number) => unknown;

/** V8 does not optimise a function much longer than this makes. */
const MAX_GENERATED_FIELDS = 500;
const MAX_CACHED = 64;
const cache = new Map<string | number, RowBuilder>();

export function arrayBuilder(width: number): RowBuilder {
  const literal = (): string => `[${Array.from({ length: width }, (_, index) => sliceCode(index)).join()}]`;
  return generated(width, width, literal) ?? ((narrow, wide, spans, at) => sliceFields(narrow, wide, spans, at, width));
}

/** Every name becomes an own key. The names must differ. */
export function objectBuilder(names: readonly string[]): RowBuilder {
  // A name enters the code only as a JSON string. In a literal, a plain "__proto__" would set the prototype.
  const keyCode = (name: string): string => (name === "__proto__" ? '["__proto__"]' : JSON.stringify(name));
  const literal = (): string => `{${names.map((name, index) => `${keyCode(name)}: ${sliceCode(index)}`).join()}}`;
  return generated(JSON.stringify(names), names.length, literal) ?? copyingBuilder(names);
}

function copyingBuilder(names: readonly string[]): RowBuilder {
  const blank = Object.fromEntries(names.map((name) => [name, ""]));
  return (narrow, wide, spans, at) => {
    const fields = sliceFields(narrow, wide, spans, at, names.length);
    const row = { ...blank };
    for (let index = 0; index < names.length; index++) row[names[index]!] = fields[index]!;
    return row;
  };
}

function sliceCode(index: number): string {
  const end = `spans[at + ${index * 2 + 1}]`;
  return `(start = spans[at + ${index * 2}]) >= 0 ? narrow.slice(start, ${end}) : wide.slice(~start, ${end})`;
}

/**
 * A literal makes the row in one allocation of one shape, where a loop looks up each key of each row.
 * Undefined if the row is too wide, or the process does not allow code to be generated.
 */
function generated(key: string | number, width: number, literal: () => string): RowBuilder | undefined {
  if (width > MAX_GENERATED_FIELDS) return undefined;
  let builder = cache.get(key);
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    builder ??= new Function("narrow", "wide", "spans", "at", `let start; return ${literal()};`) as RowBuilder;
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
  if (cache.size > MAX_CACHED) cache.clear();
  cache.set(key, builder);
  return builder;
}
