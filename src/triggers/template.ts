import { digestOf } from "../job/digest.js";
import { schemeOf, splitAddress } from "../job/spec/addresses.js";
import type { StoredObject } from "../job/storage.js";
import { badPattern, splitFixedStart } from "./fixed-start.js";
import { ANY_IN_NAME, ANYTHING, literal, ONE_IN_NAME, type Pattern, sequence, type Step } from "./pattern.js";

const DIGIT: Step = { accepts: (character) => character >= "0" && character <= "9" };
const HEX_DIGIT: Step = { accepts: (character) => /[\da-f]/.test(character) };
const times = (count: number, step: Step): Step[] => Array<Step>(count).fill(step);

/** Every variable, with what it can stand for. */
const VARIABLES = {
  name: [ONE_IN_NAME, ANY_IN_NAME],
  stem: [ONE_IN_NAME, ANY_IN_NAME],
  ext: [ANY_IN_NAME],
  dir: [ANYTHING],
  path: [ONE_IN_NAME, ANYTHING],
  date: [...times(4, DIGIT), ...literal("-"), DIGIT, DIGIT, ...literal("-"), DIGIT, DIGIT],
  year: times(4, DIGIT),
  month: times(2, DIGIT),
  day: times(2, DIGIT),
  time: times(6, DIGIT),
  version: times(12, HEX_DIGIT),
};

type Variable = keyof typeof VARIABLES;
export type Values = Record<Variable, string>;

/** They come from the object alone, never the clock: the same version must always make the same spec, and job. */
export function valuesOf(path: string, { version, modifiedAt = new Date(0).toISOString() }: StoredObject): Values {
  const names = path.split("/").filter((name) => name !== "");
  const { stem, extension } = splitAddress(path);
  const [year = "", month = "", day = "", ...clock] = modifiedAt.split(/\D/);
  return {
    name: stem + extension,
    stem,
    ext: extension.slice(1),
    dir: names.slice(0, -1).join("/"),
    path: names.join("/"),
    date: `${year}-${month}-${day}`,
    year,
    month,
    day,
    time: clock.slice(0, 3).join(""),
    version: digestOf(version, 12),
  };
}

/** An address with variables in it. Whatever their values, the result stays under the fixed start. */
export class Template {
  readonly #base: string;
  readonly #rest: string;
  readonly #isTopic: boolean;

  constructor(text: string, folder: string) {
    ({ base: this.#base, rest: this.#rest } = splitFixedStart(text, /\{/, folder));
    this.#isTopic = schemeOf(text) === "kafka";
    if (this.#isTopic && this.#rest.startsWith("{"))
      throw badPattern(text, "would let a file's name choose any topic. Start the topic with fixed text");
    for (const [token, name = ""] of this.#rest.matchAll(/\{([^{}]*)\}|[{}]/g)) {
      if (Object.hasOwn(VARIABLES, name)) continue;
      const known = Object.keys(VARIABLES).map((each) => `{${each}}`);
      throw badPattern(text, `has ${token}, which is no variable. There are ${known.join(", ")}`);
    }
  }

  fill(values: Values): string {
    const escape = this.#isTopic ? forTopic : forObject;
    const filled = this.#rest.replace(/\{(\w+)\}/g, (_, name: Variable) => escape(values[name]));
    const names = filled.split("/").filter((name) => name !== "");
    return this.#base + names.map((name) => (/^\.\.?$/.test(name) ? name.replaceAll(".", "%2E") : name)).join("/");
  }

  /** Every address that it can give, or that `derive` can make of one by changing the file's name. */
  pattern(derive = (address: string): string => address): Pattern {
    const start = this.#isTopic ? this.#base : "/";
    const rest = derive(start + this.#rest).slice(start.length);
    const tokens = rest.matchAll(/(?<=^|\/)\{(dir|ext)\}\/|\{(\w+)\}|./gsu);
    const parts = [...tokens].map(([token, optionalFolder, name]): Pattern => {
      if (optionalFolder) return [[], [...VARIABLES[optionalFolder as Variable], ...literal("/")]];
      if (!name) return [literal(token)];
      return [this.#isTopic ? [ANY_IN_NAME] : VARIABLES[name as Variable]];
    });
    return sequence([[literal(this.#base)], ...parts]);
  }
}

/** Escaped rather than dropped, so that two sources keep two outputs. */
function forObject(value: string): string {
  return value.replace(/[\p{Cc}\\\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, encodeURIComponent);
}

/** Names in other scripts would all come out as the same underscores, so a digest keeps them apart. */
function forTopic(value: string): string {
  const plain = value.replace(/[^\w.-]/gu, "_");
  return /^[ -~]*$/.test(value) ? plain : `${plain}-${digestOf(value, 8)}`;
}
