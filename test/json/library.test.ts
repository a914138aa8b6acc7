import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  ExactNumber,
  JsonFragment,
  readJsonArray,
  readJsonValues,
  readNdjson,
  renderJson,
  writeJsonArray,
  writeNdjson,
} from "../../src/json/index.js";
import { bytesOf, itemsOf, reusedChunks } from "../archive/zip-fixtures.js";

const rendered = (value, options?) => Buffer.from(renderJson(value, options)).toString();

describe("rendering", () => {
  test("every kind of value", () => {
    const values = [null, true, -7, 2n ** 64n, 0.5, new ExactNumber("19.90"), 'é"\n', [], new Set([1]), new Date(0)];
    expect(
      rendered({ values, map: new Map([[2, {}]]), part: new JsonFragment('{ "a":\n1.0 }'), gone: undefined }),
    ).toBe(
      '{"values":[null,true,-7,18446744073709551616,0.5,19.90,"é\\"\\n",[],[1],"1970-01-01T00:00:00.000Z"],' +
        '"map":{"2":{}},"part":{"a":1.0}}',
    );
  });

  test("NaN and the infinities are null", () => {
    expect(rendered([NaN, Infinity, -Infinity])).toBe("[null,null,null]");
  });

  test("exact numbers can be strings", () => {
    expect(rendered([1, 2n, new ExactNumber("1.50")], { exactAsString: true })).toBe('[1,"2","1.50"]');
  });

  test("what would not be JSON is refused", () => {
    const loop = [];
    loop.push(loop);
    expect(() => rendered(loop)).toThrow(/contain itself/);
    expect(() => rendered([() => 1])).toThrow(/function/);
    expect(() => new ExactNumber("01")).toThrow(/not a JSON number/);
    expect(() => new JsonFragment('1,"admin":true')).toThrow(/not valid JSON/);
    expect(() => new JsonFragment(Uint8Array.of(0x22, 0xff, 0x22))).toThrow(/UTF-8/);
  });

  test("plain values render as JSON.stringify has them", () => {
    fc.assert(
      fc.property(fc.jsonValue({ stringUnit: "binary" }), (value) => rendered(value) === JSON.stringify(value)),
      { seed: 4 },
    );
  });
});

describe("reading", () => {
  test("what was written is read back, however the bytes are cut", async () => {
    const values = fc.array(fc.jsonValue({ stringUnit: "binary" }));
    await fc.assert(
      fc.asyncProperty(values, fc.integer({ min: 1, max: 50 }), async (written, chunkBytes) => {
        for (const [write, read] of [
          [writeNdjson, readNdjson],
          [writeNdjson, readJsonValues],
          [writeJsonArray, readJsonArray],
        ]) {
          const bytes = Buffer.concat([Buffer.from("\ufeff"), await bytesOf(write(written))]);
          expect(rendered(await itemsOf(read(reusedChunks(bytes, chunkBytes))))).toBe(JSON.stringify(written));
        }
      }),
      { seed: 5, numRuns: 60 },
    );
  });

  test("a number that would be rounded keeps its digits", async () => {
    const exact = ["9007199254740993", "0.12345678901234567890", "1e400", "1e-400", "4e-324"];
    expect(await itemsOf(readJsonValues(`${exact.join(" ")} 9007199254740991 1.50 0.30000000000000004 0.0`))).toEqual([
      ...exact.map((text) => new ExactNumber(text)),
      ...[9007199254740991, 1.5, 0.1 + 0.2, 0],
    ]);
  });

  test("values may touch, and the end of the input is a clean end", async () => {
    expect(await itemsOf(readJsonValues('{}[1]"a"2 null'))).toEqual([{}, [1], "a", 2, null]);
    for (const read of [readNdjson, readJsonValues, readJsonArray]) expect(await itemsOf(read(" "))).toEqual([]);
  });

  test("a cut value, another layout, a repeated key and deep nesting are errors", async () => {
    await expect(itemsOf(readJsonArray("[1,2"))).rejects.toMatchObject({ code: "truncated_json" });
    await expect(itemsOf(readJsonArray("{}"))).rejects.toThrow(/\[ of an array/);
    await expect(itemsOf(readNdjson('1\n{"a":1,"a":2}'))).rejects.toThrow(/^Line 2: .*"a" more than once/);
    await expect(itemsOf(readNdjson("[".repeat(99_999), { maxDepth: Infinity }))).rejects.toThrow(/nests past/);
  });

  test("bad lines can be handed over", async () => {
    const bad = [];
    expect(await itemsOf(readNdjson("1\nx\n3", { onBadLine: (line) => void bad.push(line) }))).toEqual([1, 3]);
    expect(bad).toMatchObject([{ line: 2, raw: "x", code: "invalid_json" }]);
  });

  test("__proto__ is a key like any other", async () => {
    const [value] = await itemsOf(readNdjson('{"__proto__":{"admin":true}}'));
    expect(Object.keys(value)).toEqual(["__proto__"]);
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);
  });

  test("stopping early closes the source", async () => {
    const source = reusedChunks(Buffer.from("[1,2,3,4,5,6,7,8]"), 4);
    for await (const value of readJsonArray(source)) if (value === 1) break;
    expect((await source.next()).done).toBe(true);
  });
});
