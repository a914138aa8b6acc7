import { PassThrough } from "node:stream";
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect, it, vi } from "vitest";
import * as s from "../../src/stream/index.js";
import * as t from "../../src/text/index.js";
import { SEEDED } from "./chunks.js";

/** Counts acquisitions and finished releases. Releasing takes a turn, so a run that did not wait for it is caught. */
function ledger() {
  const entries = [];
  const acquire = () => entries[entries.push({ releases: 0 }) - 1];
  const release = (entry) => setImmediate().then(() => entry.releases++);
  return {
    hold: (use) => s.withResource(acquire, release, use),
    releases: () => entries.map((entry) => entry.releases),
  };
}

const same = s.map((chunk) => chunk);
const asText = (pipe) => s.compose(t.decode(), pipe, t.encode("utf-8", { mark: true }));
const stagesWith = (hold) => [
  same,
  s.filter(() => true),
  s.flatMap((chunk) => hold(() => [chunk, chunk])),
  (source) => hold(() => source),
  (source) =>
    s.pipe(
      s.zip(
        source,
        hold(() => s.range(0, 6)),
      ),
      s.map(([chunk]) => chunk),
    ),
  s.mapAccumulate(0, (state, chunk) => [state, chunk]),
  s.take(4),
  s.drop(1),
  s.takeWhile(() => true),
  s.dropWhile(() => false),
  s.prepend(Buffer.from("p\n")),
  s.intersperse(Buffer.from("\n")),
  s.beforeEach(Buffer.from("\n")),
  s.compose(
    s.batch(2),
    s.map((chunks) => Buffer.concat(chunks)),
  ),
  s.compose(
    s.groupAdjacent(),
    s.map((chunks) => Buffer.concat(chunks)),
  ),
  s.repeatSink(s.first()),
  s.betweenFlushes(same),
  s.zipPipes(s.take(2), (source) => hold(() => source)),
  s.takeBytes(9),
  s.dropBytes(3),
  s.atMostBytes(1e6),
  s.byteLines(),
  s.rebuffer(3),
  asText(t.lines()),
  asText(t.takeCharacters(7)),
  asText(t.convertLineEnds("\r\n")),
];

it.each(["completion", "source error", "sink error", "abort", "early stop"])(
  "releases exactly once on %s",
  async (ending) => {
    const stageIndexes = fc.array(fc.nat(stagesWith().length - 1), { maxLength: 3 });
    const property = fc.asyncProperty(stageIndexes, fc.nat(5), async (indexes, moment) => {
      const { hold, releases } = ledger();
      const failure = new Error(ending);
      const controller = new AbortController();
      let hasFailed = false;
      const fail = () => ((hasFailed = true), Promise.reject(failure));
      const line = (n) => (ending === "source error" && n === moment ? fail() : Buffer.from(`${n}\n`));
      const source = hold(() => s.pipe(s.range(0, 8), s.map(line)));
      const sink = async (items) => {
        let count = 0;
        for await (const chunk of items) {
          if (count++ !== moment) continue;
          if (ending === "early stop") return chunk;
          if (ending === "sink error") return await fail();
          if (ending === "abort") controller.abort(((hasFailed = true), failure));
        }
      };
      const stages = indexes.map((index) => stagesWith(hold)[index]);
      const options = ending === "abort" ? { signal: controller.signal } : {};
      const error = await s.run(source, ...stages, sink, options).then(
        () => undefined,
        (reason) => reason,
      );
      expect(error).toBe(hasFailed ? failure : undefined);
      expect(releases()).toEqual(releases().map(() => 1));
      if (ending === "completion" && indexes.length === 0) expect(releases()).toEqual([1]);
    });
    await fc.assert(property, SEEDED);
  },
);

it("acquires on the first pull, and releases as soon as downstream has enough", async () => {
  const { hold, releases } = ledger();
  const source = s.append(
    s.pipe(
      hold(() => s.range(0, 9)),
      s.take(1),
    ),
    s.fromEffect(releases),
  );
  expect(releases()).toEqual([]);
  expect(await s.run(source, s.toArray())).toEqual([0, [1]]);
});

it("acquires nothing under a signal that has already fired", async () => {
  const { hold, releases } = ledger();
  await expect(
    s.run(
      hold(() => [1]),
      s.drain(),
      { signal: AbortSignal.abort("late") },
    ),
  ).rejects.toBe("late");
  expect(releases()).toEqual([]);
});

const abortSoon = (...stages) =>
  expect(s.run(...stages, s.drain(), { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
const never = () => new Promise(() => {});

it("aborts a source that never waits", () => abortSoon(s.range(0, Infinity)));

it.each([
  ["source", (hold) => [hold(() => s.fromEffect(never))]],
  ["callback", (hold) => [hold(() => [1]), s.map(never)]],
])("releases on abort although a %s is stuck", async (_, stagesOf) => {
  const { hold, releases } = ledger();
  await abortSoon(...stagesOf(hold));
  expect(releases()).toEqual([1]);
});

it("closes idle Node and web streams on abort", async () => {
  const stream = new PassThrough();
  const cancel = vi.fn();
  await abortSoon(stream);
  await abortSoon(new ReadableStream({ cancel }));
  expect([stream.destroyed, cancel.mock.calls.length]).toEqual([true, 1]);
});
