import { parse } from "csv-parse/sync";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { attempt, AWKWARD_TEXTS, convert, csvOf, PLAIN_CSV } from "./jobs.js";

const written = async (input, options, spec = {}) =>
  (await convert(input, { outputs: [{ to: "out.csv", ...options }], ...spec })).text("out.csv");

describe("dialects", () => {
  test.each([
    [{}, 'a,b\n"x,""y""",\n'],
    [{ delimiter: ";", lineEnd: "crlf" }, 'a;b\r\n"x,""y""";\r\n'],
    [{ format: "tsv", quote: null }, 'a\tb\nx,"y"\t\n'],
    [{ quote: "'" }, "a,b\n'x,\"y\"',\n"],
    [{ escape: "\\" }, 'a,b\n"x,\\"y\\"",\n'],
    [{ quoting: "always", header: false }, '"x,""y""",""\n'],
  ])("%j", async (options, expected) => {
    expect(await written('a,b\n"x,""y""",\n', options)).toBe(expected);
  });

  test("awkward text is read back, and a lone empty cell is not a blank line", async () => {
    const rows = [["a"], ...AWKWARD_TEXTS.map((text) => [text]), [""]];
    expect(parse(await written(csvOf(rows), {}), { skip_empty_lines: true })).toEqual(rows);
  });

  test("a null is told from text when every field is quoted", async () => {
    const columns = [{ name: "a" }, { name: "b", type: "int8" }];
    expect(await written("a,b\n,\n", { quoting: "always" }, { columns })).toBe('"a","b"\n"",\n');
  });

  test("the header follows the input's, and is written with no rows", async () => {
    const read = { ...PLAIN_CSV, header: false };
    expect(await written("1,2\n", {}, { read })).toBe("1,2\n");
    expect(await written("1,2\n", { header: true }, { read })).toBe("column_1,column_2\n1,2\n");
    expect(await written("a,b\n", {})).toBe("a,b\n");
    expect(await written("", {})).toBe("");
    expect(await written('{"a":[1,2],"b":null}\n', {}, { read: { format: "ndjson" } })).toBe('a,b\n"[1,2]",\n');
  });

  test("rows with no columns are lines with no text", async () => {
    expect(await written("{}\n{}\n{}\n", { delimiter: "|||" }, { read: { format: "ndjson" } })).toBe('""\n""\n""\n');
  });

  test("with no quote, a row that needs one is rejected", async () => {
    const input = csvOf([
      ["a", "b"],
      ["x||y", "1"],
      ["x|", "2"],
      ["x\ny", "3"],
      ["x|y", "4"],
    ]);
    const job = await convert(input, { outputs: [{ to: "out.csv", quote: null, delimiter: "||" }] });
    expect(job.text("out.csv")).toBe("a||b\nx|y||4\n");
    expect(job.report.rejects.first).toMatchObject(Array(3).fill({ code: "needs_quotes", column: "a" }));
  });
});

describe("encodings", () => {
  test.each([
    ["utf-8", undefined, "", "é😀"],
    ["utf-8", true, "efbbbf", "é😀"],
    ["utf-16le", undefined, "fffe", "é😀"],
    ["utf-16be", undefined, "feff", "é😀"],
    ["utf-16le", false, "", "é😀"],
    ["utf-32be", undefined, "0000feff", "é😀"],
    ["windows-1252", undefined, "", "é€"],
    ["shift_jis", undefined, "", "表示"],
  ])("%s with bom: %s", async (encoding, bom, mark, text) => {
    const input = `${text},b\n${`${text},1\n`.repeat(50)}`;
    const job = await convert(input, { outputs: [{ to: "out.csv", encoding, bom }] }, { blockBytes: 64 });
    expect(job.bytes("out.csv").toString("hex")).toBe(mark + iconv.encode(input, encoding).toString("hex"));
  });

  test("a character that the encoding lacks rejects its row from every output", async () => {
    const job = await convert("a,b\n1,é\n2,品\n3,?\n", {
      outputs: ["out.ndjson", { to: "out.csv", encoding: "latin1" }],
    });
    expect(job.bytes("out.csv").toString("latin1")).toBe("a,b\n1,é\n3,?\n");
    expect(job.objects("out.ndjson").map(({ a }) => a)).toEqual(["1", "3"]);
    expect(job.objects("out.rejects.ndjson")).toMatchObject([
      { line: 3, column: "b", code: "unencodable", raw: "2,品" },
    ]);
  });

  test.each([
    ["a name", "品,b\n1,2\n", { encoding: "ascii" }, "unencodable"],
    ["a delimiter", "a,b\n1,2\n", { encoding: "ascii", delimiter: "→" }, "invalid_spec"],
    ["a delimiter that the guard writes", "a,b\n=1,2\n", { quote: null, delimiter: "'" }, "invalid_spec"],
  ])("%s that cannot be written fails the job", async (_, input, options, code) => {
    const job = await attempt(input, { outputs: [{ to: "out.csv", ...options }] });
    expect(job.report.error?.code).toBe(code);
    expect(job.has("out.csv")).toBe(false);
  });
});

describe("the formula guard", () => {
  const GUARDED = [
    "=1+1",
    "+A1",
    "-A1",
    "@SUM(A1)",
    "-2+3",
    "\t=1",
    "\r=1",
    "=a,b",
    "-1+cmd|' /C calc'!A0",
    "+1 HYPERLINK(1)",
  ];
  const LEFT = [
    "-5",
    "+1.5e+10",
    "-1,234.50",
    "+1 (555) 010-0000",
    "-12%",
    "-$5",
    "-",
    "+",
    "=",
    "@",
    "--",
    "a=b",
    "'=1",
    "\tx",
  ];
  const input = csvOf([["=name"], ...[...GUARDED, ...LEFT].map((text) => [text])]);

  test("puts an apostrophe before formulas, in the header too, and reports how many", async () => {
    const job = await convert(input, { outputs: ["out.csv", "out.ndjson"] });
    expect(parse(job.text("out.csv")).flat()).toEqual([...["=name", ...GUARDED].map((text) => `'${text}`), ...LEFT]);
    expect(job.objects("out.ndjson").flatMap(Object.values)).toEqual([...GUARDED, ...LEFT]);
    expect(job.report.guardedCells).toBe(GUARDED.length + 1);
    expect(job.report.warnings).toContainEqual({
      code: "formulas_guarded",
      message: expect.stringMatching(/^11 cells.*guardFormulas: false/),
    });
  });

  test("can be turned off", async () => {
    const job = await convert(input, { outputs: [{ to: "out.csv", guardFormulas: false }] });
    expect(parse(job.text("out.csv"))).toEqual(parse(input));
    expect(job.report).toMatchObject({ guardedCells: 0, warnings: [] });
  });

  test("does not open a quote where the quote is the apostrophe", async () => {
    expect(await written("a,b\n=1,2\n", { quote: "'" })).toBe("a,b\n'''=1',2\n");
  });
});
