import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import * as s from "../../src/stream/index.js";
import { SEEDED } from "./chunks.js";

const all = (source, ...pipes) => s.run(source, ...pipes, s.toArray());
const sum = s.fold(0, (total, n) => total + n);

describe("sources", () => {
  it.each([
    ["nothing", s.from([]), []],
    ["one item", s.from([1]), [1]],
    ["a collection", s.from(new Set("ab")), ["a", "b"]],
    ["an effect", s.fromEffect(async () => 7), [7]],
    ["append", s.append(s.range(0, 2), [5], s.from([])), [0, 1, 5]],
    ["unfold", s.unfold(1, async (n) => (n < 5 ? [`#${n}`, n * 2] : undefined)), ["#1", "#2", "#4"]],
    ["range", s.range(5, 0, -2), [5, 3, 1]],
  ])("gives %s each time it is read", async (_, source, expected) => {
    expect([await all(source), await all(source)]).toEqual([expected, expected]);
  });

  it("iterates no further than it is asked", async () => {
    const double = vi.fn((n) => n * 2);
    expect(await all(s.iterate(1, double), s.take(4))).toEqual([1, 2, 4, 8]);
    expect(double).toHaveBeenCalledTimes(3);
  });

  it("takes Node and web streams as they are", async () => {
    expect(await s.run(Readable.from([1, 2]), sum)).toBe(3);
    expect(await s.run(ReadableStream.from([1, 2]), sum, { signal: new AbortController().signal })).toBe(3);
  });
});

describe.each([
  ["plain", (callback) => callback],
  [
    "async",
    (callback) =>
      async (...args) =>
        callback(...args),
  ],
])("with %s callbacks", (_, wrap) => {
  it.each([
    ["map", s.map(wrap((n) => n * 2)), [2, 4, 6, 2]],
    ["filter", s.filter(wrap((n) => n !== 2)), [1, 3, 1]],
    ["flatMap to a list", s.flatMap(wrap((n) => Array(n - 1).fill(n))), [2, 3, 3]],
    ["flatMap to a source", s.flatMap(wrap((n) => s.range(1, n))), [1, 1, 2]],
    [
      "mapAccumulate",
      s.mapAccumulate(
        0,
        wrap((total, n) => [total + n, total]),
      ),
      [0, 1, 3, 6],
    ],
    ["takeWhile", s.takeWhile(wrap((n) => n < 3)), [1, 2]],
    ["dropWhile", s.dropWhile(wrap((n) => n < 3)), [3, 1]],
    ["groupAdjacent", s.groupAdjacent(wrap((n) => n % 2)), [[1], [2], [3, 1]]],
  ])("%s gives its items", async (_, pipe, expected) => {
    expect(await all(s.from([1, 2, 3, 1]), pipe)).toEqual(expected);
  });

  it("taps, folds and visits in order", async () => {
    const seen = [];
    const note = (label) => wrap((n) => seen.push(label + n));
    await s.run(s.range(0, 2), s.tap(note("tap")), s.forEach(note("each")));
    expect(seen).toEqual(["tap0", "each0", "tap1", "each1"]);
    expect(
      await s.run(
        s.from("abc"),
        s.fold(
          "",
          wrap((text, letter) => letter + text),
        ),
      ),
    ).toBe("cba");
  });
});

it.each([
  ["take", s.take(2), [1, 2]],
  ["take none", s.take(0), []],
  ["drop", s.drop(2), [3]],
  ["prepend", s.prepend(8, 9), [8, 9, 1, 2, 3]],
  ["intersperse", s.intersperse(0), [1, 0, 2, 0, 3]],
  ["beforeEach", s.beforeEach(0), [0, 1, 0, 2, 0, 3]],
  ["batch", s.batch(2), [[1, 2], [3]]],
  ["repeatSink", s.repeatSink(s.compose(s.take(2), sum)), [3, 3]],
])("%s gives its items", async (_, pipe, expected) => {
  expect(await all(s.range(1, 4), pipe)).toEqual(expected);
});

it("counts the runs of Hrmm...", async () => {
  const runs = await all(s.from("Hrmm..."), s.runLengths());
  expect(runs.map(({ count, item }) => `${count} ${item}`)).toEqual(["1 H", "1 r", "2 m", "3 ."]);
});

it.each([
  [0, 0],
  [1, 1],
  [5, 9],
])("intersperses %i items into %i", async (count, expected) => {
  expect(await all(s.range(0, count), s.intersperse(-1))).toHaveLength(expected);
});

it("gives the first item, or undefined", async () => {
  expect([await s.run(s.range(3, Infinity), s.first()), await s.run(s.from([]), s.first())]).toEqual([3, undefined]);
});

it("obeys flush markers", async () => {
  const source = s.from([1, 2, 3, s.FLUSH, s.FLUSH, 4]);
  expect(await all(source, s.batch(2))).toEqual([[1, 2], [3], [4]]);
  expect(await all(source, s.betweenFlushes(s.take(1)))).toEqual([1, s.FLUSH, s.FLUSH, 4]);
});

it("refuses a count that makes no sense", () => {
  for (const make of [
    () => s.take(-1),
    () => s.drop(1.5),
    () => s.batch(0),
    () => s.range(0, 1, 0),
    () => s.takeBytes(NaN),
  ]) {
    expect(make).toThrow(expect.objectContaining({ code: "bad_argument" }));
  }
});

it("composes associatively, in results and in what is pulled", async () => {
  const pipes = fc.nat(5).chain((n) =>
    fc.constantFrom(
      s.map((x) => x + n),
      s.filter((x) => x % 3 !== n),
      s.flatMap((x) => [x, n]),
      s.take(n),
      s.drop(n),
      s.takeWhile((x) => x !== n),
      s.intersperse(n),
      s.prepend(n),
      s.repeatSink(s.compose(s.take(n + 1), sum)),
      s.zipPipes(s.take(n), s.drop(n)),
    ),
  );
  const property = fc.asyncProperty(fc.array(fc.nat(9)), pipes, pipes, pipes, async (items, a, b, c) => {
    const observe = async (...stages) => {
      const pulled = [];
      return [
        await all(
          s.from(items),
          s.tap((item) => pulled.push(item)),
          ...stages,
        ),
        pulled,
      ];
    };
    const flat = await observe(a, b, c);
    expect(await observe(s.compose(s.compose(a, b), c))).toEqual(flat);
    expect(await observe(s.compose(a, s.compose(b, c)))).toEqual(flat);
  });
  await fc.assert(property, SEEDED);
});

describe("a cursor", () => {
  it("peeks, pushes back, and lets one sink continue from another", async () => {
    const use = async (cursor) => {
      expect(await cursor.peek()).toEqual({ done: false, value: 0 });
      expect(await s.run(cursor, s.first())).toBe(0);
      const options = { signal: new AbortController().signal };
      expect(
        await s.run(
          cursor,
          s.takeWhile((n) => n < 3),
          s.toArray(),
          options,
        ),
      ).toEqual([1, 2]);
      expect(
        await s.run(
          cursor,
          s.groupAdjacent((n) => n < 5),
          s.first(),
        ),
      ).toEqual([3, 4]);
      cursor.pushBack(undefined, 9);
      expect(await cursor.isEmpty()).toBe(false);
      return all(cursor);
    };
    expect(await s.run(s.range(0, 7), s.withCursor(use))).toEqual([undefined, 9, 5, 6]);
  });

  it("keeps answering end without touching its source", async () => {
    const iterator = { next: vi.fn(async () => ({ done: true })), return: vi.fn() };
    const cursor = new s.Cursor({ [Symbol.asyncIterator]: () => iterator });
    expect([(await cursor.next()).done, (await cursor.peek()).done, await cursor.isEmpty()]).toEqual([
      true,
      true,
      true,
    ]);
    await cursor.close();
    expect([iterator.next.mock.calls.length, iterator.return.mock.calls.length]).toEqual([1, 0]);
  });

  it("never passes an error off as the end", async () => {
    const cursor = new s.Cursor(s.fromEffect(() => Promise.reject(new Error("lost"))));
    await expect(cursor.next()).rejects.toThrow("lost");
    await expect(cursor.isEmpty()).rejects.toThrow("lost");
  });
});

describe("zipping", () => {
  it("pairs two sources until the shorter ends", async () => {
    expect(await all(s.zip(s.range(0, 9), s.from("ab")))).toEqual([
      [0, "a"],
      [1, "b"],
    ]);
  });

  it("feeds sinks at the pace of the slowest", async () => {
    let pulled = 0;
    const slow = s.forEach(async (n) => {
      await setImmediate();
      expect(pulled).toBe(n + 1);
    });
    const results = await s.run(
      s.range(0, 5),
      s.tap(() => pulled++),
      s.zipSinks(sum, slow, s.first()),
    );
    expect(results).toEqual([10, undefined, 0]);
  });

  it("stops reading when every sink has finished", async () => {
    expect(await s.run(s.range(0, Infinity), s.zipSinks(s.first(), s.compose(s.take(3), sum)))).toEqual([0, 3]);
  });

  it("does not let a sink finish on a stream that another cut short", async () => {
    const finished = vi.fn();
    const failing = s.forEach((n) => (n === 2 ? Promise.reject(new Error("full")) : undefined));
    await expect(
      s.run(
        s.range(0, 9),
        s.zipSinks((items) => sum(items).then(finished), failing),
      ),
    ).rejects.toThrow("full");
    expect(finished).not.toHaveBeenCalled();
  });

  it("merges pipes item by item", async () => {
    expect(await all(s.range(1, 4), s.zipPipes(s.batch(2), s.map(String)))).toEqual(["1", [1, 2], "2", "3", [3]]);
  });

  it("takes a pipe that reads ahead", async () => {
    const items = await all(s.range(0, 100), s.zipPipes(Readable.from, s.drop(100)));
    expect(items).toEqual([...Array(100).keys()]);
  });
});
