// Globs and templates both stand for sets of addresses. A glob library can test one address against a set, but
// refusing a config that feeds itself means asking whether two sets meet. So both compile to these steps.

/** One character of an address; or, if it `repeats`, any number of them. */
export interface Step {
  accepts: (character: string) => boolean;
  /** Characters that it may accept, beyond `COMMON`, to try when looking for an example. */
  examples?: string[];
  repeats?: boolean;
  /** It takes no dot that would start a name. */
  skipsHidden?: boolean;
}

/** The addresses that fit any one of these sequences. */
export type Pattern = Step[][];

const COMMON = [..."x0/abcdefghijklmnopqrstuvwyz123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ.-_"];

export const ONE_IN_NAME: Step = { accepts: (character) => character !== "/" };
export const ANY_IN_NAME: Step = { ...ONE_IN_NAME, repeats: true };
export const ANYTHING: Step = { accepts: () => true, repeats: true };

export function literal(text: string): Step[] {
  return [...text].map((own) => ({ accepts: (character) => character === own, examples: [own] }));
}

/** Each pattern followed by the next. */
export function sequence(patterns: Pattern[]): Pattern {
  return patterns.reduce((heads, tails) => heads.flatMap((head) => tails.map((tail) => [...head, ...tail])), [[]]);
}

/** It never backtracks, so no key can make it slow. */
export function fits(pattern: Pattern, address: string): boolean {
  return pattern.some((steps) => {
    let places = new Set(placesFrom(steps, 0));
    let startsName = false;
    for (const character of address) {
      const next = new Set<number>();
      for (const place of places) for (const after of advance(steps, place, character, startsName)) next.add(after);
      if (next.size === 0) return false;
      places = next;
      startsName = character === "/";
    }
    return places.has(steps.length);
  });
}

/** An address that fits both, if there is one. */
export function commonAddress(one: Pattern, other: Pattern): string | undefined {
  for (const left of one) {
    for (const right of other) {
      const found = walkTogether(left, right);
      if (found !== undefined) return found;
    }
  }
  return undefined;
}

function walkTogether(left: Step[], right: Step[]): string | undefined {
  const reached = new Map<string, [left: number, right: number, address: string]>();
  function reach(lefts: number[], rights: number[], address: string): void {
    for (const one of lefts) {
      for (const other of rights) {
        const key = `${one} ${other} ${address.endsWith("/")}`;
        if (!reached.has(key)) reached.set(key, [one, other, address]);
      }
    }
  }

  reach(placesFrom(left, 0), placesFrom(right, 0), "");
  // A Map's iterator also visits what is added meanwhile, which makes this a breadth-first search.
  for (const [one, other, address] of reached.values()) {
    const startsName = address.endsWith("/");
    if (one === left.length && other === right.length && !startsName) return address;
    for (const character of [...COMMON, ...(left[one]?.examples ?? []), ...(right[other]?.examples ?? [])]) {
      const lefts = advance(left, one, character, startsName);
      if (lefts.length > 0) reach(lefts, advance(right, other, character, startsName), address + character);
    }
  }
  return undefined;
}

function advance(steps: Step[], place: number, character: string, startsName: boolean): number[] {
  const step = steps[place];
  if (!step?.accepts(character) || (step.skipsHidden && startsName && character === ".")) return [];
  return placesFrom(steps, step.repeats ? place : place + 1);
}

/** A place, and those that follow it when repeating steps take nothing. */
function placesFrom(steps: Step[], place: number): number[] {
  const places = [place];
  while (steps[place]?.repeats) places.push(++place);
  return places;
}
