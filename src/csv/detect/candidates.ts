import type { Dialect } from "../dialect.js";

/** A possible delimiter, and how far it is believed: `prior` on sight, and up to `ceiling` if its fields vouch for it. */
export interface Candidate {
  delimiter: string;
  prior: number;
  ceiling: number;
}

const trusted = (delimiter: string, prior: number): Candidate => ({ delimiter, prior, ceiling: prior });
/** For a character that text is full of. Splitting rows evenly is not enough. */
const suspect = (delimiter: string): Candidate => ({ delimiter, prior: 0.4, ceiling: 0.93 });

const CANDIDATES: Candidate[] = [
  ...[",", "\t", ";"].map((delimiter) => trusted(delimiter, 1)),
  ...["|", "\x01", "\x1f"].map((delimiter) => trusted(delimiter, 0.98)),
  ...["¦", "；"].map((delimiter) => trusted(delimiter, 0.95)),
  ...["^", "~"].map((delimiter) => trusted(delimiter, 0.92)),
  ...[":", " ", "#", "§", "，", "\0"].map(suspect),
];

/** Past this, a line of words is prose, and costly to read as fields that may each open a quote. */
const MAX_SPACED_LINE_LENGTH = 4096;

/** White space that takes the place of a quoted field. */
const GAP = "\f";

const BY_EXTENSION: Record<string, string> = { tsv: "\t", tab: "\t", psv: "|" };

/** The delimiter that a file's name promises. `.csv` promises none. */
export function delimiterOfName(fileName = ""): string | undefined {
  const extension = /\.(tsv|tab|psv)(?:\.\w+)?$/i.exec(fileName)?.[1];
  return extension && BY_EXTENSION[extension.toLowerCase()];
}

/** The delimiters that occur in a text, the most believable first. */
export function delimiterCandidates(text: string): Candidate[] {
  const hasLongLine = text.split(/[\r\n]/).some((line) => line.length > MAX_SPACED_LINE_LENGTH);
  const found = CANDIDATES.filter(({ delimiter }) => text.includes(delimiter) && !(delimiter === " " && hasLongLine));
  const long = commonestRun(text);
  if (long) found.push(long.includes("|") ? trusted(long, 0.99) : { ...suspect(long), ceiling: 0.95 });
  return found.sort((a, b) => b.ceiling - a.ceiling);
}

/** The most frequent run of a few symbols, such as `||` or `~|~`. */
function commonestRun(text: string): string | undefined {
  const counts = new Map<string, number>();
  for (const run of text.slice(0, 4096).match(/[|~^:#*@$]{2,}/g) ?? []) {
    if (run.length <= 4) counts.set(run, (counts.get(run) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** The ways to read a text with one delimiter that are worth a try, the plainest first. Given settings are kept. */
export function dialectsFor(delimiter: string, text: string, given: Partial<Dialect>): Dialect[] {
  const quotes = given.quote === undefined ? quotesIn(text, delimiter) : [given.quote];
  return quotes.flatMap((quote) =>
    trimsIn(text, delimiter, quote)
      .slice(0, given.trim ? 1 : undefined)
      .map((trim) => ({ ...(trim && { trim }), ...given, delimiter, quote })),
  );
}

function quotesIn(text: string, delimiter: string): string[] {
  if (!text.includes("'")) return ['"'];
  const edge = escapePattern(delimiter);
  const wrapped = text.match(new RegExp(`(?:^|${edge}) ?'[^']{0,2000}'(?= ?(?:${edge}|$)|')`, "gm")) ?? [];
  const isNeeded = wrapped.some((field) => field.slice(delimiter.length).includes(delimiter));
  return wrapped.length > 1 || isNeeded ? ['"', "'"] : ['"'];
}

/** Spaces are dropped if nearly every delimiter has one. If only some quotes have one before them, both ways are tried. */
function trimsIn(text: string, delimiter: string, quote: string | null): Dialect["trim"][] {
  if (delimiter === " " || !text.includes(`${delimiter} `)) return [undefined];
  // Quotes are paired within a line, so that a stray one spoils no more than that.
  const mark = escapePattern(quote ?? "\n");
  const bare = text.replace(new RegExp(quote ? `^#.*|${mark}.*?${mark}` : "^#.*", "gm"), GAP);
  const edge = escapePattern(delimiter);
  const count = (pattern: string): number => bare.match(new RegExp(pattern, "g"))?.length ?? 0;
  const spaced = count(`${edge} `);
  const tight = count(`${edge}(?!${edge})\\S`);
  if (spaced > tight * 9) return [count(` ${edge} `) >= spaced * 0.9 ? "both" : "start"];
  return quote && [GAP, quote].some((opening) => bare.includes(`${delimiter} ${opening}`))
    ? [undefined, "start"]
    : [undefined];
}

function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
