import { quoted, type Warning } from "../../errors.js";
import { withoutUndefined } from "../../mappings.js";
import { bufferOf } from "../../stream/byte-views.js";
import type { Dialect } from "../dialect.js";
import { type Candidate, delimiterCandidates, delimiterOfName, dialectsFor } from "./candidates.js";
import { Excerpt } from "./excerpt.js";
import { ONE_COLUMN_PRIOR, readAsColumn, readAsTable, type Reading } from "./reading.js";
import { findEscape, hasComments, isNeverQuoted } from "./refinements.js";
import { fieldWholeness, mean } from "./wholeness.js";

export interface DialectOptions {
  /** Whether the sample is the whole file. If not, it may end in the middle of a row. */
  complete: boolean;
  /** Settings that are kept as they are. */
  given: Partial<Dialect>;
  fileName?: string;
}

export interface DetectedDialect {
  dialect: Dialect;
  /** The length of a leading `sep=;` line with its line end, else 0. */
  hintBytes: number;
  warnings: Warning[];
}

/** A reading that scores at least this share of the best one's is worth a warning. */
const CLOSE = 0.9;
/** From this score up, a reading is a good table. */
const GOOD = 0.87;
/** What is left of a delimiter's score when the file's name promises another. */
const AGAINST_NAME = 0.85;
/** Delimiters for a file of one column, which needs one that splits none of its lines. */
const IDLE_DELIMITERS = [",", ";", "\t", "|", "\x1f"];

/** Works out how a sample of UTF-8 text spells its rows, by reading its start in each likely way and scoring the tables. */
export function detectDialect(sample: Uint8Array, options: DialectOptions): DetectedDialect {
  const bytes = bufferOf(sample);
  const hint = readHint(bytes);
  const given = withoutUndefined(options.given);
  const body = bytes.subarray(hint?.lengthBytes ?? 0);
  const table = body.subarray(leadingCommentBytes(body));
  const excerpt = new Excerpt(table, options.complete);

  const known = given.delimiter ?? hint?.delimiter;
  const [best, ...others] = rankReadings(excerpt, known, given, delimiterOfName(options.fileName));
  const dialect = { ...best.dialect };
  const warnings = closeCalls(best, others);

  const escape = given.escape ?? findEscape(table, options.complete, best);
  if (escape !== undefined) dialect.escape = escape;
  else if (given.quote === undefined && isNeverQuoted(excerpt, best)) {
    dialect.quote = null;
    const message =
      "Quotes open fields but do not close them, so they were read as text. If fields are quoted, set read.quote.";
    warnings.push({ code: "ambiguous_quote", message });
  }
  if (
    given.comment === undefined &&
    hasComments(table === body ? excerpt : new Excerpt(body, options.complete), best)
  ) {
    dialect.comment = "#";
  }
  return { dialect, hintBytes: hint?.lengthBytes ?? 0, warnings };
}

/** Excel's `sep=;` line, also as it comes back from a spreadsheet: quoted, or padded with delimiters. */
function readHint(bytes: Buffer): { delimiter: string; lengthBytes: number } | undefined {
  const match = /^("?)sep=([^\r\n\ufffd])\1(?:\2|[ ,;\t])*(?:\r\n|\r|\n|$)/i.exec(bytes.toString("utf8", 0, 1024));
  if (!match?.[2] || match[2] === '"') return undefined;
  return { delimiter: match[2], lengthBytes: Buffer.byteLength(match[0]) };
}

/** The length of a long block of leading comments, which would fill the excerpt. The last is kept: it may be the header. */
function leadingCommentBytes(bytes: Buffer): number {
  let last = 0;
  let start = 0;
  while (bytes[start] === 0x23 || bytes[start] === 0x0a || bytes[start] === 0x0d) {
    if (bytes[start] === 0x23) last = start;
    start = bytes.indexOf(0x0a, start) + 1;
    if (start === 0 || start === bytes.length) return 0;
  }
  return last;
}

/** Every reading that had a chance, the best first. Of two as good, the plainer comes first. */
function rankReadings(
  excerpt: Excerpt,
  known: string | undefined,
  given: Partial<Dialect>,
  promised: string | undefined,
): [Reading, ...Reading[]] {
  const { text } = excerpt;
  const isFree = (delimiter: string): boolean =>
    delimiter !== given.quote &&
    delimiter !== given.escape &&
    delimiter !== given.comment &&
    delimiter !== given.terminator;
  const candidates: Candidate[] =
    known === undefined
      ? delimiterCandidates(text).filter(({ delimiter }) => isFree(delimiter))
      : [{ delimiter: known, prior: 1, ceiling: 1 }];
  const readings: Reading[] = [];
  const hasChance = (ceiling: number): boolean => readings.every(({ score }) => ceiling >= score * CLOSE);

  for (const candidate of candidates) {
    if (!hasChance(candidate.ceiling) || readings.some((reading) => rulesOut(reading, candidate))) continue;
    const weight = promised === undefined || promised === candidate.delimiter ? 1 : AGAINST_NAME;
    for (const dialect of dialectsFor(candidate.delimiter, text, given)) {
      const reading = readAsTable(excerpt, dialect, candidate);
      if (reading.score > 0) readings.push({ ...reading, score: reading.score * weight });
    }
  }
  const isSettled =
    known === undefined ? !hasChance(ONE_COLUMN_PRIOR) || readings.some(isPlainTable) : readings.length > 0;
  if (!isSettled) {
    for (const dialect of dialectsFor("\x1f", text, given)) {
      const reading = readAsColumn(excerpt, dialect);
      const delimiter = known ?? idleDelimiter(reading, [promised ?? ",", ...IDLE_DELIMITERS].filter(isFree));
      readings.push({ ...reading, dialect: { ...dialect, delimiter } });
    }
  }
  return readings.sort((a, b) => b.score - a.score) as [Reading, ...Reading[]];
}

/** A good table rules out, unread, a suspect delimiter and one that most of its rows lack. */
function rulesOut({ score, rows }: Reading, { delimiter, prior, ceiling }: Candidate): boolean {
  if (score < GOOD) return false;
  return prior < ceiling || rows.filter((row) => row.raw.includes(delimiter)).length * 2 < rows.length;
}

/** Three even columns of whole values are never one column. Two may be: `1,5`. */
function isPlainTable({ width, score }: Reading): boolean {
  return width > 2 && score > 0.97;
}

/** The first delimiter that cuts no value of a single column. Lines that are not whole values anyway are left to be rejected. */
function idleDelimiter({ rows }: Reading, choices: string[]): string {
  const bare = rows.filter((row) => row.quotedFields === 0);
  const cutsValues = (delimiter: string, index: number): boolean => {
    const cut = bare.filter((row) => row.raw.includes(delimiter));
    return cut.length > 0 && (delimiter !== "," || index > 1 || mean(cut.map((row) => fieldWholeness(row.raw))) > 0.5);
  };
  return choices.find((delimiter, index) => !cutsValues(delimiter, index)) ?? "\x1f";
}

function closeCalls(best: Reading, others: Reading[]): Warning[] {
  const close = others.filter(({ score }) => score >= best.score * CLOSE);
  const warnings: Warning[] = [];
  const rival = close.find(({ dialect }) => dialect.delimiter !== best.dialect.delimiter);
  if (rival) {
    const describe = ({ width, dialect }: Reading): string =>
      width === 1 ? "one column" : `${width} columns split at ${quoted(dialect.delimiter)}`;
    const advice = `If it is, set read.delimiter: ${quoted(rival.dialect.delimiter)}.`;
    warnings.push({
      code: "ambiguous_delimiter",
      message: `The file was read as ${describe(best)}, but may be ${describe(rival)}. ${advice}`,
    });
  }
  const { delimiter, quote } = best.dialect;
  const other = close.find(({ dialect }) => dialect.delimiter === delimiter && dialect.quote !== quote)?.dialect.quote;
  if (other && quote) {
    const message = `The quote was taken to be ${quoted(quote)}, but may be ${quoted(other)}. If it is, set read.quote: ${quoted(other)}.`;
    warnings.push({ code: "ambiguous_quote", message });
  }
  return warnings;
}
