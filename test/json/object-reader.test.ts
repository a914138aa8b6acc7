import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readObjects, sniffJson } from "../../src/json/object-reader.js";
import { itemsOf, reusedChunks } from "../archive/zip-fixtures.js";

const LIMITS = { maxRowBytes: 100_000, maxDepth: 128 };

async function read(format, text, chunkBytes = 3, limits = {}) {
  const source = reusedChunks(Buffer.from(text), chunkBytes);
  return (await itemsOf(readObjects(source, { format, ...LIMITS, ...limits }))).flat();
}

const outline = (rows) => rows.map((row) => [row.line, row.problem?.code ?? row.keys.join()]);

test("strings are decoded, and everything else keeps its spelling without spaces", async () => {
  const raw = String.raw`{"s": "é\n\u00e9", "n": 12345678901234567890.10, "t":true, "z":null, "o": { "a b" : [1, 2E3, "x, \" y", {} ] }}`;
  const literals = ["12345678901234567890.10", "true", "null", String.raw`{"a b":[1,2E3,"x, \" y",{}]}`];
  expect(await read("ndjson", `${raw}\r\n`)).toEqual([
    { line: 1, raw, keys: ["s", "n", "t", "z", "o"], cells: ["é\né", ...literals.map((literal) => ({ literal }))] },
  ]);
});

test("objects come back in every layout, however the bytes are cut", async () => {
  const objects = fc.array(fc.dictionary(fc.string({ maxLength: 2 }), fc.jsonValue({ stringUnit: "grapheme" })));
  await fc.assert(
    fc.asyncProperty(objects, fc.integer({ min: 1, max: 99 }), async (values, chunkBytes) => {
      const expected = values.map((value) => ({
        keys: Object.keys(value),
        cells: Object.values(value).map((cell) =>
          typeof cell === "string" ? cell : { literal: JSON.stringify(cell) },
        ),
      }));
      for (const [format, text] of [
        ["ndjson", values.map((value) => JSON.stringify(value)).join("\n")],
        ["json", JSON.stringify(values, null, 1)],
        ["json", values.map((value) => JSON.stringify(value, null, "\t")).join("")],
      ]) {
        expect(await read(format, text, chunkBytes)).toMatchObject(expected);
      }
    }),
    { seed: 2, numRuns: 60 },
  );
});

test("a line is invalid exactly when JSON.parse refuses it", async () => {
  const tokens = [...'{}[],:"\\ -+.01eE\t', '"a"', '"k":', "true", "nul", "\\u00", "[1]", '{"b":2}'];
  const soup = fc.array(fc.constantFrom(...tokens), { maxLength: 5 });
  const lines = fc.sample(soup, { seed: 3, numRuns: 20_000 }).map((parts) => `{"v":${parts.join("")}}`);
  const parses = (line) => {
    try {
      return Boolean(JSON.parse(line));
    } catch {
      return false;
    }
  };
  const rows = await read("ndjson", lines.join("\n"), 200_000);
  expect(rows.filter((row) => !("problem" in row)).map(({ raw }) => raw)).toEqual(lines.filter(parses));
});

describe("ndjson", () => {
  test("a bad line is a problem row, and reading goes on", async () => {
    const lines = ['{"a":1,"b":2}', "", '{"a":', "[1]", '{"a":1,"\\u0061":2}', '{"a":[[1]]}', '{"a":"\xff"}'];
    const text = Buffer.from([...lines, '{"a":"\\ud800"}', "{} {}", " \r", '{"a":[1]}'].join("\n"), "latin1");
    expect(outline(await read("ndjson", text, 3, { maxDepth: 2 }))).toEqual([
      [1, "a,b"],
      [3, "invalid_json"],
      [4, "not_an_object"],
      [5, "duplicate_key"],
      [6, "too_deep"],
      [7, "invalid_encoding"],
      [8, "invalid_encoding"],
      [9, "invalid_json"],
      [11, "a"],
    ]);
  });

  test("neighbours with the same keys share one array", async () => {
    const [first, second] = await read("ndjson", '{"a":1,"b":2}\n{"a":3,"b":4}');
    expect(second.keys).toBe(first.keys);
  });
});

describe("json", () => {
  test("an element that is no object is a problem row at its line", async () => {
    expect(outline(await read("json", '[\n{"a":\n1},\n7,"x\\"]",\n[{}],null,{"b":2}]\n'))).toEqual([
      [2, "a"],
      ...[4, 4, 5, 5].map((line) => [line, "not_an_object"]),
      [5, "b"],
    ]);
  });

  test.each([
    ['[{"a":1},\n{"a":', "truncated_json", 2],
    ['[{"a":1}\n', "truncated_json", 2],
    ['[{"a":1}\n{"a":2}]', "invalid_json", 2],
    ['[{"a":1},\n]', "invalid_json", 2],
    ['[{"a":1}]\n[]', "invalid_json", 2],
    ['[{\n"a":1,\n"b":oops}]', "invalid_json", 3],
    ['[{"a":"open},\n{"a":2}]', "invalid_json", 1],
    ['{"a":1},{"a":2}', "invalid_json", 1],
  ])("%j is an error that names its line", async (text, code, line) => {
    await expect(read("json", text)).rejects.toMatchObject({ code, message: expect.stringMatching(`^Line ${line}:`) });
  });
});

test.each(["ndjson", "json"])("%s gives the rows before an endless one, then stops at the limit", async (format) => {
  let pulls = 0;
  async function* source() {
    yield Buffer.from('{"a":1}\n{"a":"');
    while (++pulls < 1000) yield Buffer.alloc(10_000, "x");
  }
  const batches = readObjects(source(), { format, ...LIMITS })[Symbol.asyncIterator]();
  expect(outline((await batches.next()).value)).toEqual([[1, "a"]]);
  await expect(batches.next()).rejects.toMatchObject({
    code: "row_too_long",
    message: expect.stringMatching(/Line 2/),
  });
  expect(pulls).toBe(10);
});

test.each([
  ['{"a":1}\r\n{"a":2}', "ndjson"],
  ['\n {"a":1}', "ndjson"],
  ['{"a":\n{"a":2}\n{"a":3}\n', "ndjson"],
  ['{"a":"a line that the sample cu', "ndjson"],
  ['{\n  "a": 1\n}\n', "json"],
  ['{\n  "a": "cu', "json"],
  ['{"a":1}{"a":2}', "json"],
  ['[\n{"a":1},\n{"a":fal', "json"],
  ['[{"a":1},oops', "json"],
  ["[]\n", "json"],
  ["[1,2,3]", "json"],
  ["[id],[name]\n1,x\n", undefined],
  ["[1],x\n[2],y\n", undefined],
  ["[1]\n[2]\n", undefined],
  ['[{"a":1}],x\n', undefined],
  ["{guid},name\n{1},x\n", undefined],
  ['{"a":1}\tx\n{"a":2}\ty\n', undefined],
  ['{"a":1},{"b":1}\n{"a":2},{"b":2}\n', undefined],
  ["a,b\n", undefined],
  ["", undefined],
])("the sample %j is %s", (sample, format) => {
  expect(sniffJson(Buffer.from(sample))).toBe(format);
});
