// What first shows long after the megabyte that detection sees.
import { describe, expect, it } from "vitest";
import { read, repeat } from "./jobs.js";

const ROWS = 6000;
const PADDING = "x".repeat(200);
const deep = (value: string, tail: string | Uint8Array, delimiter = ",") =>
  Buffer.concat([
    Buffer.from(`id,note,value\n${repeat(ROWS, (id) => `${id},${PADDING},${value}`)}`.replaceAll(",", delimiter)),
    Buffer.from(tail),
  ]);
const typed = (type: string) => ({ columns: [{ name: "value", type }] });

it("reads a first quote", async () => {
  const { rows } = await read(deep("5", '0,"a,\nb",6\n'));
  expect(rows.at(-1)).toEqual({ id: "0", note: "a,\nb", value: "6" });
});

it("rejects a bad byte with its position, or replaces it on request", async () => {
  const content = deep("5", Buffer.from("0,caf\xe9,6\n", "latin1"));
  expect((await read(content)).rejects).toMatchObject([
    { line: ROWS + 2, message: expect.stringContaining("character 6") },
  ]);
  expect((await read(content, { read: { invalidBytes: "replace" } })).rows.at(-1).note).toBe("caf\ufffd");
});

describe.each([",", "||"])("the header, with %s", (delimiter) => {
  const joined = (header: string) => deep("5", `${header}\n0,a,6\n`.replaceAll(",", delimiter), delimiter);

  it.each(["id,note,value", '"ID","Note","Value"', "\ufeffid,note,value"])(
    "is skipped and reported: %s",
    async (header) => {
      const { rows, report, warnings } = await read(joined(header), { infer: true });
      expect(rows).toHaveLength(ROWS + 1);
      expect(report.skipped.first).toMatchObject([{ line: ROWS + 2, reason: "the header again" }]);
      expect(warnings).toEqual(["repeated_header"]);
    },
  );

  it("is kept on request", async () => {
    const { rows } = await read(joined("id,note,value"), { read: { keepRepeatedHeaders: true } });
    expect(rows.at(-2)).toEqual({ id: "id", note: "note", value: "value" });
  });

  it("is warned of when its names change places", async () => {
    const { report } = await read(joined("value,note,id"));
    expect(report.warnings).toMatchObject([
      { code: "reordered_header", message: expect.stringContaining(`Line ${ROWS + 2}`) },
    ]);
  });
});

it("keeps a value that equals the one column's name, and warns", async () => {
  const { rows, warnings } = await read("word\napple\nword\npear\n");
  expect(rows.map(({ word }) => word)).toEqual(["apple", "word", "pear"]);
  expect(warnings).toContain("repeated_header");
});

it.each([
  ["date", "2024-01-01", "03/04/2024", ",", /dateOrder/],
  ["date", "31/01/2024", "01/31/2024", ",", /01\/31\/2024/],
  ["decimal", "950", '"1,250"', ",", /two ways/],
  ["decimal", "950", "1.250", ";", /two ways/],
  ["int64", "950", "1.000", ",", /two ways/],
])("does not guess at a %s after %s: %s", async (type, early, late, delimiter, message) => {
  const content = deep(early, `0${delimiter}a${delimiter}${late}\n`, delimiter);
  expect((await read(content, typed(type))).rejects).toMatchObject([
    { line: ROWS + 2, message: expect.stringMatching(message) },
  ]);

  const inferred = await read(content, { infer: true });
  if (type === "int64") return expect(inferred.lines.at(-1)).toContain('"value":1.000');
  expect(inferred.rows.at(-1).value).toBe(late.replaceAll('"', ""));
  expect(inferred.warnings).toEqual(["inferred_misfit"]);
});

it("reads a late dot that can only be a decimal mark", async () => {
  expect((await read(deep("950", "0;a;1.25\n", ";"), typed("decimal"))).rows.at(-1)).toEqual({ value: 1.25 });
});

it("writes a late leading zero as text", async () => {
  const { rows, warnings } = await read(deep("5", "0,a,007\n"), { infer: true });
  expect([rows[0].value, rows.at(-1).value, warnings]).toEqual([5, "007", ["inferred_misfit"]]);
});
