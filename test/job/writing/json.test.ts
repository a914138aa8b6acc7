import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { AWKWARD_TEXTS, convert, csvOf, linesOf } from "./jobs.js";

const OUTPUTS = ["out.json", "out.json.gz", "out.ndjson", "out.jsonl.gz"];

test.each([
  ["an empty input", "", []],
  ["a header alone", "n\n", []],
  ["one row", "n\n1\n", [1]],
  [
    "blocks in which every row is rejected",
    `n\n${"x\n".repeat(200)}1\n${"x\n".repeat(200)}2\n${"x\n".repeat(200)}`,
    [1, 2],
  ],
  ["nothing but rejects", "n\nx\n", []],
  ["many blocks", `n\n${linesOf(500, String)}`, Array.from({ length: 500 }, (_, index) => index + 1)],
])("an array and NDJSON are valid for %s", async (_, input, numbers) => {
  const spec = { columns: [{ name: "n", type: "int32" }], outputs: OUTPUTS, rejects: { max: "100%" } };
  const job = await convert(input, spec, { blockBytes: 64 });
  const expected = numbers.map((n) => ({ n }));
  expect(JSON.parse(job.text("out.json"))).toEqual(expected);
  expect(job.objects("out.ndjson")).toEqual(expected);
  expect(gunzipSync(job.bytes("out.json.gz"))).toEqual(job.bytes("out.json"));
  expect(gunzipSync(job.bytes("out.jsonl.gz"))).toEqual(job.bytes("out.ndjson"));
});

test("awkward names and texts come back as they were", async () => {
  const job = await convert(csvOf([["a"], ...AWKWARD_TEXTS.map((text) => [text])]), {
    columns: [
      { name: '"\\\n', from: 1 },
      { name: "__proto__", value: "x" },
    ],
    outputs: ["out.json"],
  });
  expect(JSON.parse(job.text("out.json")).map(Object.entries)).toEqual(
    AWKWARD_TEXTS.map((text) => [
      ['"\\\n', text],
      ["__proto__", "x"],
    ]),
  );
});

test("digits are exact, and largeNumbers quotes those that a double would change", async () => {
  const small = ["1.50", "-999999999999999", "0.000000000000000000123", "1.5000000000000000000"];
  const large = ["9007199254740993", "-0.1234567890123456", "123456789012345678901234567890123456789.10"];
  const job = await convert(`n\n${[...small, ...large].join("\n")}\n`, {
    columns: [{ name: "n", type: "decimal" }],
    outputs: ["bare.ndjson", { to: "quoted.ndjson", largeNumbers: "string" }],
  });
  const lines = (values) => values.map((value) => `{"n":${value}}\n`).join("");
  expect(job.text("bare.ndjson")).toBe(lines([...small, ...large]));
  expect(job.text("quoted.ndjson")).toBe(lines([...small, ...large.map((value) => `"${value}"`)]));
});

test("each type has its JSON form, and an empty typed cell is null", async () => {
  const columns = [
    { name: "plain" },
    ...["text", "boolean", "date", "time", "timestamp", "json"].map((type) => ({ name: type, type })),
  ];
  const rows = [
    columns.map(({ name }) => name),
    ["1", "2", "yes", "4 Mar 2024", "9:05", "2024-03-04 10:00+01:00", '{ "a": [1.10] }'],
    Array(7).fill(""),
  ];
  expect((await convert(csvOf(rows), { columns, outputs: ["out.ndjson"] })).text("out.ndjson")).toBe(
    '{"plain":"1","text":"2","boolean":true,"date":"2024-03-04","time":"09:05:00","timestamp":"2024-03-04T09:00:00Z","json":{"a":[1.10]}}\n' +
      '{"plain":"","text":null,"boolean":null,"date":null,"time":null,"timestamp":null,"json":null}\n',
  );
});
