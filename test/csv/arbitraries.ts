import fc from "fast-check";
import { createParser } from "../../src/csv/index.js";

export const SEEDED = { seed: 20_260_101, numRuns: 1500 };

const PIECES = [...`ab1 ,;|~"'[]\\#\t\n\r\0\x05é«»品😀\ufeff\u00a0`, "\r\n", '""', "||", "a longer run of plain text"];
export const texts = (maxLength = 6) => fc.string({ unit: fc.constantFrom(...PIECES), maxLength });

const maybe = (...values) => fc.constantFrom(undefined, undefined, ...values);
const withQuotes = ({ quotes: [quote, closeQuote], ...rest }) => ({ ...rest, quote, closeQuote });
const lineEnds = maybe("\n", "\r\n", "\r");
const trim = maybe("start", "both");

const oneCharacter = (delimiters, quotes) =>
  fc
    .record({
      delimiter: fc.constantFrom(...delimiters),
      quotes: fc.constantFrom(...quotes),
      escape: maybe("\\"),
      escapeUnquoted: fc.boolean(),
      terminator: lineEnds,
      comment: maybe("#"),
      trim,
    })
    .map(withQuotes);

export const kernelDialects = oneCharacter([",", ",", "\t", "\0", " ", "|"], [['"'], ['"'], ["'"], ["[", "]"], [null]]);

export const longDialects = fc
  .record({
    delimiter: fc.constantFrom("||", "é", ", ", ",", "|~|"),
    quotes: fc.constantFrom(['"'], ['"'], ["«"], [null]),
    escape: maybe("\\"),
    terminator: maybe("\r\n", ";", "~~", "\0", "|\n"),
    comment: maybe("#", "##"),
    trim,
  })
  .map(withQuotes);

export const anyDialect = fc.oneof(kernelDialects, longDialects, oneCharacter([",", "é"], [["«", "»"]]));

/** Anything at all, with many tokens in it and now and then a byte that is not UTF-8. */
export const messyBytes = fc
  .array(
    fc.oneof(
      { weight: 30, arbitrary: fc.constantFrom(...PIECES, ...',,,"""\n\n\n').map((piece) => Buffer.from(piece)) },
      { weight: 1, arbitrary: fc.constantFrom(0xff, 0xc3, 0x80, 0xf0).map((byte) => Buffer.of(byte)) },
    ),
    { maxLength: 80, size: "max" },
  )
  .map((pieces) => Buffer.concat(pieces));

export const chunkSizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 5 });

export function cut(whole, sizes) {
  const chunks = [];
  for (let at = 0; at < whole.length;) chunks.push(whole.slice(at, (at += sizes[chunks.length % sizes.length])));
  return chunks;
}

/** Rows, bad rows and any error, as a parser fed these chunks gives them. */
export function outcomeOf(chunks, options) {
  const outcome = { rows: [], bad: [], error: undefined };
  const parser = createParser({
    ...options,
    onRow: (row) => outcome.rows.push(row),
    onBadRow: (row) => outcome.bad.push(row),
  });
  try {
    for (const chunk of chunks) parser.push(chunk);
    parser.end();
  } catch (error) {
    outcome.error = error.message;
  }
  return outcome;
}
