import type { FastForm, Field, Reader } from "./field.js";
import { isUsualNullWord, wordKey } from "./word-readers.js";

export interface NullRule {
  /** The user's words, which come before any value. */
  nullWords: readonly string[] | undefined;
  /** Without those, whether `NA` and its like are null where they are not values. */
  knowsUsualWords: boolean;
}

/** Adds blanks and null words to a reader. */
export function normalizerOf(read: Reader, { nullWords, knowsUsualWords }: NullRule): Field<unknown>["normalize"] {
  const isGivenWord = nullWords?.length ? wordTest(nullWords) : undefined;
  const takesUsualWords = knowsUsualWords && nullWords === undefined;
  // A column tends to have one null word. Remembering it saves wording a misfit for each.
  let lastNull = "";
  return (text) => {
    if (text === "" || text === lastNull || isGivenWord?.(text)) return null;
    const canonical = read(text);
    if (typeof canonical === "string") return canonical;
    if (text.trim() !== "" && !(takesUsualWords && isUsualNullWord(text))) return canonical;
    lastNull = text;
    return null;
  };
}

function wordTest(words: readonly string[]): (text: string) => boolean {
  const keys = new Set(words.map(wordKey));
  const longest = Math.max(...Array.from(keys, (key) => key.length));
  return (text) => {
    const trimmed = text.trim();
    return trimmed.length <= longest && keys.has(trimmed.toLowerCase());
  };
}

const FORM_SHAPES: Record<FastForm["form"], RegExp> = {
  integer: /^-?\d+$/,
  decimal: /^-?\d+(\.\d+)?$/,
  boolean: /^(true|false)$/,
  date: /^\d{4}-\d\d-\d\d$/,
  timestamp: /^\d{4}-.*z$/,
};

/** The form, unless a null word such as `-999` has it: the kernel would copy that word as a value. */
export function formWithout(
  nullWords: readonly string[] | undefined,
  form: FastForm | undefined,
): FastForm | undefined {
  return form && nullWords?.some((word) => FORM_SHAPES[form.form].test(wordKey(word))) ? undefined : form;
}
