import { devNull } from "node:os";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import * as s from "../../src/stream/index.js";
import * as t from "../../src/text/index.js";

// The suite clears ROWMILL_ variables before each file, except those under ROWMILL_TEST_.
const COUNT = (process.env.ROWMILL_TEST_SOAK ?? process.env.ROWMILL_SOAK) === "1" ? 10_000_000 : 20_000;
const TIMEOUT_MS = 600_000;
/** At ten million items, a leak of one byte each would show. */
const MOST_GROWTH_BYTES = 4_000_000;

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

function measure() {
  collectGarbage();
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  const depth = new Error().stack.split("\n").length;
  Error.stackTraceLimit = limit;
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return { depth, usedBytes: heapUsed + arrayBuffers };
}

/** A source of COUNT items that measures early and at its last item, while every stage is still alive. */
function probe(itemAt) {
  const measures = [];
  let index = 0;
  const nextSync = () => {
    if (index === COUNT / 10 || index === COUNT - 1) measures.push(measure());
    return index < COUNT ? { value: itemAt(index++), done: false } : { done: true };
  };
  return { measures, nextSync, [Symbol.asyncIterator]: () => ({ next: () => Promise.resolve(nextSync()) }) };
}

const through = (pipe) => (source) => s.run(source, pipe, s.drain());
const pulling = (makeSource) => (source) => s.run(makeSource(source), s.drain());
const always = () => true;
const LINE = Buffer.from("é\n");

const NUMBERS = {
  from: pulling((source) => s.from({ [Symbol.iterator]: () => ({ next: source.nextSync }) })),
  append: pulling((source) => s.append([0], source)),
  unfold: pulling((source) => s.unfold(0, () => (source.nextSync().done ? undefined : [0, 0]))),
  iterate: pulling((source) => s.pipe(s.iterate(0, source.nextSync), s.take(COUNT + 1))),
  "range and zip": pulling((source) => s.zip(s.range(0, Infinity), source)),
  withResource: pulling((source) => s.withResource(always, always, () => source)),
  map: through(s.map((n) => n + 1)),
  filter: through(s.filter((n) => n % 2 === 0)),
  flatMap: through(s.flatMap((n) => [n])),
  mapAccumulate: through(s.mapAccumulate(0, (sum, n) => [sum + n, sum])),
  tap: through(s.tap(always)),
  take: through(s.take(COUNT)),
  drop: through(s.drop(COUNT / 2)),
  takeWhile: through(s.takeWhile(always)),
  dropWhile: through(s.dropWhile((n) => n < COUNT / 2)),
  prepend: through(s.prepend(0)),
  intersperse: through(s.intersperse(0)),
  beforeEach: through(s.beforeEach(0)),
  groupAdjacent: through(s.groupAdjacent((n) => n >> 2)),
  runLengths: through(s.runLengths()),
  batch: through(s.batch(100)),
  repeatSink: through(s.repeatSink(s.first())),
  zipPipes: through(s.zipPipes(s.batch(10), s.drop(COUNT))),
  zipSinks: s.zipSinks(s.drain(), s.first()),
  fold: s.fold(0, (sum, n) => sum + n),
  forEach: s.forEach(always),
  withCursor: s.withCursor(async (cursor) => {
    while (!(await cursor.isEmpty())) await cursor.next();
  }),
  "run with a signal": (source) => s.run(source, s.drain(), { signal: new AbortController().signal }),
};
const BYTES = {
  takeBytes: through(s.takeBytes(Infinity)),
  dropBytes: through(s.dropBytes(COUNT)),
  takeBytesWhile: through(s.takeBytesWhile(always)),
  dropBytesWhile: through(s.dropBytesWhile(always)),
  exactlyBytes: through(s.exactlyBytes(COUNT * LINE.length)),
  atMostBytes: through(s.atMostBytes(Infinity)),
  byteLines: through(s.byteLines()),
  countBytes: s.countBytes(),
  "rebuffer and toFile": s.compose(s.rebuffer(4096), s.toFile(devNull)),
  decode: through(t.decode()),
};
const TEXT = {
  encode: through(t.encode("utf-16")),
  lines: through(t.lines({ maxCharacters: 10 })),
  convertLineEnds: through(t.convertLineEnds("\r\n")),
  takeCharacters: through(t.takeCharacters(Infinity)),
  dropCharacters: through(t.dropCharacters(COUNT)),
  takeCharactersWhile: through(t.takeCharactersWhile(always)),
  dropCharactersWhile: through(t.dropCharactersWhile(always)),
  foldLines: t.foldLines(0, (count) => count + 1),
};
const casesOf = (sinks, itemAt) => Object.entries(sinks).map(([name, sink]) => [name, sink, itemAt]);

it.each([
  ...casesOf(NUMBERS, (n) => n),
  ...casesOf(BYTES, () => LINE),
  ...casesOf(TEXT, (n) => (n % 4 === 3 ? "é\n" : "é")),
  ["oneLine", t.oneLine(s.drain()), () => "é"],
  ["betweenFlushes", through(s.betweenFlushes(s.batch(10))), (n) => (n % 100 === 0 ? s.FLUSH : n)],
])(
  `%s passes ${COUNT} items in flat memory and stack`,
  async (_, sink, itemAt) => {
    const source = probe(itemAt);
    await sink(source);
    const [early, late] = source.measures;
    expect(late.usedBytes - early.usedBytes).toBeLessThan(MOST_GROWTH_BYTES);
    expect(late.depth - early.depth).toBeLessThan(10);
  },
  TIMEOUT_MS,
);
