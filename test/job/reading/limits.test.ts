import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { parseCsv } from "../../../src/csv/index.js";
import { read, repeat } from "./jobs.js";

const LONG = "x".repeat(3 << 20);
const limits = { maxRowBytes: 4096, maxColumns: 100, inflationGraceBytes: 1 << 20 };
const table = (delimiter = ",") => `a${delimiter}b\n${repeat(300, (n) => `${n}${delimiter}x`)}`;

it.each(
  [
    ["a long first line", LONG, /Line 1 .*limits\.maxRowBytes/],
    ["a long line under a comment", `# note\n${LONG}`, /Line 2 .*limits\.maxRowBytes/],
    ["a long line further down", table() + LONG, /Line 302 .*limits\.maxRowBytes/],
    ["a long line inside a quote", `${table()}1,"open\n${LONG}`, /Line 303 .*limits\.maxRowBytes/],
    ["a long line with long tokens", table("||") + LONG, /Line 302 .*limits\.maxRowBytes/],
    ["a long line of JSON", `{"a":"${LONG}"}`, /maxRowBytes/],
    ["too many columns", `${"a,".repeat(200)}z\n`, /limits\.maxColumns/],
    ["too many keys", repeat(200, (n) => `{"k${n}":1}`), /limits\.maxColumns/],
    [
      "too many keys in one row",
      `{${repeat(200, (n) => `"k${n}":1,`).replaceAll("\n", "")}"z":1}\n{"a":1}`,
      /limits\.maxColumns/,
    ],
    ["a bomb", gzipSync("1,2\n".repeat(2 << 20)), /maxInflation/],
  ].map(([name, content, message]) => [name, { content, message }]),
)("refuses %s", async (_, { content, message }) => {
  const { report, lines } = await read(content, { limits });
  expect([report.error?.message, lines]).toEqual([expect.stringMatching(message), []]);
});

it("refuses a bomb of tiny rows before it converts one, and reads as much within the grace", async () => {
  const content = gzipSync(`a,b\n${"1,2\n".repeat(1 << 16)}${"\n".repeat(12 << 20)}`);
  const { report } = await read(content, { limits: { inflationGraceBytes: 11 << 20 } });
  expect([report.error?.code, report.read]).toEqual(["inflation_limit", {}]);
  const dense = await read(gzipSync(`a,b\n${`${"x".repeat(2000)},y\n`.repeat(1000)}`), { limits: { maxInflation: 2 } });
  expect(dense.report.rows.written).toBe(1000);
});

it("rejects a late object with too many keys", async () => {
  const early = repeat(500, () => `{"a":"${"x".repeat(10_000)}"}`);
  const { rejects } = await read(`${early}{"a":1,"b":2,"c":3}\n`, { limits: { maxColumns: 2 } });
  expect(rejects).toMatchObject([{ line: 501, code: "too_many_columns" }]);
});

it.each([",", "||"])("names the library's own option in the library, with %s", (delimiter) => {
  expect(() => parseCsv("x".repeat(100), { maxRowBytes: 10, dialect: { delimiter } })).toThrow(
    /raise maxRowBytes.*dialect\.terminator/,
  );
});

it.each([
  ["too_few_fields", "x"],
  ["too_many_fields", "1,2,3"],
  ["unclosed_quote", '1,"x'],
  ["invalid_encoding", "1,\xff"],
  ["invalid_value", "x,1"],
])("accounts for a file of %s, and keeps few examples", async (code, line) => {
  const content = Buffer.from(table() + `${line}\n`.repeat(5001), "latin1");
  const spec = { columns: [{ name: "a", type: "int32" }], read: { encoding: "utf-8", footer: false } };
  const { report, rejects } = await read(content, spec);
  expect(report.rows).toMatchObject({ written: 300, rejected: 5001 });
  expect(new Set(rejects.map((reject) => reject.code))).toEqual(new Set([code]));
  expect(report.rejects.first).toHaveLength(20);
});

it("fails past the default threshold, and not before", async () => {
  const rejects = { max: undefined };
  expect((await read(table() + "1,2,3\n".repeat(30), { rejects })).report.status).toBe("done");
  expect((await read(table() + "1,2,3\n".repeat(101), { rejects })).report.error.code).toBe("too_many_rejects");
});
