import { quoted } from "../errors.js";

const MAX_LISTED_NAMES = 12;
const LONGEST_COMPARED_NAME = 64;

/** Finds columns by name: exactly if possible, or else whatever the case, spacing and separators. */
export class HeaderIndex {
  readonly #names: readonly string[];
  readonly #exact: Map<string, number[]>;
  #loose: Map<string, number[]> | undefined;

  constructor(names: readonly string[]) {
    this.#names = names;
    this.#exact = indexBy(names, (name) => name);
  }

  /** The indices of the columns that match best. More than one leaves the name in doubt. */
  find(name: string): readonly number[] {
    return this.#exact.get(name) ?? (this.#loose ??= indexBy(this.#names, looseKey)).get(looseKey(name)) ?? [];
  }

  /** The name, with the header that it is nearest to, if one that is not taken is near. */
  describeMissing(name: string, taken: ReadonlySet<number | undefined>): string {
    const nearest = this.nearest(name, taken);
    return nearest === undefined ? quoted(name) : `${quoted(name)} (did you mean ${quoted(nearest)}?)`;
  }

  /** The name that this one is most likely a misspelling of. */
  nearest(name: string, taken?: ReadonlySet<number | undefined>): string | undefined {
    const sought = looseKey(name).slice(0, LONGEST_COMPARED_NAME);
    let nearest: string | undefined;
    let least = Math.max(1, Math.round(sought.length / 3)) + 1;
    for (const [index, candidate] of this.#names.entries()) {
      if (taken?.has(index)) continue;
      const key = looseKey(candidate).slice(0, LONGEST_COMPARED_NAME);
      const overlaps = Math.min(key.length, sought.length) >= 3 && (key.includes(sought) || sought.includes(key));
      const distance = overlaps ? 1.5 : editDistance(sought, key);
      if (distance < least && distance < sought.length) [nearest, least] = [candidate, distance];
    }
    return nearest;
  }

  describeRepeated(name: string): string {
    const positions = this.find(name).map((index) => String(index + 1));
    return `${quoted(name)} matches columns ${listed(positions)}`;
  }

  /** A sentence on what the header does hold. With none of the sought names in it, it may be no header at all. */
  describe(hasNoSoughtName: boolean): string {
    const names = listed(this.#names.map((name) => quoted(name, 30)));
    return hasNoSoughtName && this.#names.some((name) => LOOKS_LIKE_DATA.test(name.trim()))
      ? `The first row looks like data, not a header: ${names}. If the file has no header, set header: false.`
      : `The header has ${names || "no columns"}.`;
  }
}

/** A number, date, time, boolean or e-mail address. */
const LOOKS_LIKE_DATA = /^(?:[-+$€£]?\d[\d\s.,:/TZ+_-]*|true|false|[^\s@]+@[^\s@]+)$/i;

function listed(items: readonly string[]): string {
  const others = items.length - MAX_LISTED_NAMES;
  return items.slice(0, MAX_LISTED_NAMES).join(", ") + (others > 0 ? ` and ${others} more` : "");
}

function indexBy(names: readonly string[], keyOf: (name: string) => string): Map<string, number[]> {
  const indices = new Map<string, number[]>();
  for (const [index, name] of names.entries()) {
    const key = keyOf(name);
    const earlier = indices.get(key);
    if (earlier === undefined) indices.set(key, [index]);
    else earlier.push(index);
  }
  return indices;
}

/** Signs such as `%` and `#` tell columns apart, and so does a separator between digits: `Q1.1` is not `Q11`. */
function looseKey(name: string): string {
  const parts = name
    .normalize("NFKC")
    .toLowerCase()
    .split(/[\s_.:/()[\]\u200b\u2010-\u2014-]+/);
  let key = "";
  let endsInDigit = false;
  for (const part of parts) {
    key += endsInDigit && /^\d/.test(part) ? `_${part}` : part;
    endsInDigit = /\d$/.test(part);
  }
  return key === "" ? name.trim() : key;
}

/** Two neighbours that have changed places count as one edit. */
function editDistance(one: string, other: string): number {
  let earlier: number[] = [];
  let previous = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (let row = 0; row < one.length; row++) {
    const current = [row + 1];
    for (let at = 0; at < other.length; at++) {
      const isSwap = row > 0 && at > 0 && one[row] === other[at - 1] && one[row - 1] === other[at];
      const replaced = isSwap ? earlier[at - 1]! + 1 : Infinity;
      current.push(
        Math.min(replaced, previous[at]! + Number(one[row] !== other[at]), previous[at + 1]! + 1, current[at]! + 1),
      );
    }
    [earlier, previous] = [previous, current];
  }
  return previous[other.length]!;
}
