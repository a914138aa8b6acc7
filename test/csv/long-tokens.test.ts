import fc from "fast-check";
import { expect, it } from "vitest";
import { formatCsv, parseCsv } from "../../src/csv/index.js";
import { readLongTokens } from "../../src/csv/long-tokens.js";
import { toArray } from "../../src/stream/index.js";
import { cut, SEEDED, texts } from "./arbitraries.js";

async function rowsOf(text, dialect, sizes = [3]) {
  const chunks = cut(Buffer.from(text, "latin1"), sizes);
  return (await toArray()(readLongTokens(chunks, { delimiter: "||", quote: '"', ...dialect }, 1 << 20))).flat();
}

it("gives each row's line, fields and text, and marks comments", async () => {
  expect(await rowsOf('// "x\r\na||"b\r\nc"\r\n\r\n//\rd\xff||\n// end', { comment: "//" })).toMatchObject([
    { line: 1, isComment: true },
    { line: 2, fields: ["a", "b\r\nc"], raw: 'a||"b\r\nc"', validUtf8: true, unclosed: false },
    { line: 4, raw: "", isComment: false },
    { line: 5, isComment: true },
    { line: 6, fields: ["d\ufffd", ""], raw: "d\ufffd||", validUtf8: false, unclosed: false },
    { line: 7, isComment: true },
  ]);
});

it("counts lines as an editor does when rows end in something else", async () => {
  const rows = await rowsOf("a~~b\r\nc~~d~~", { terminator: "~~" });
  expect(rows.map(({ line, raw }) => `${line} ${raw}`)).toEqual(["1 a", "1 b\r\nc", "2 d"]);
});

it("loses one row to an unclosed quote, whether or not another quote follows", async () => {
  const rows = await rowsOf('1||"a\n2||b\n3||"c"\n4||"d\n5||6" e');
  expect(rows.map(({ unclosed, fields }) => (unclosed ? "unclosed" : fields.join()))).toEqual([
    "unclosed",
    "2,b",
    "3,c",
    "unclosed",
    '5,6" e',
  ]);
});

it("reads a field that spans many steps", async () => {
  const long = "line\n".repeat(60_000);
  const rows = await rowsOf(`"${long}"||a\nb`, {}, [10_000]);
  expect(rows).toMatchObject([{ fields: [long, "a"] }, { line: 60_002, fields: ["b"] }]);
});

it("refuses left and right quotes beside a token of several characters", async () => {
  await expect(rowsOf("a", { quote: "[", closeQuote: "]" })).rejects.toMatchObject({ code: "unsupported_dialect" });
});

it("agrees with the kernel on well-formed text", () => {
  fc.assert(
    fc.property(fc.array(fc.array(texts(), { minLength: 1 })), (rows) => {
      const text = formatCsv(rows, { dialect: { delimiter: "!" } });
      const long = parseCsv(text.replaceAll("!", "<>"), { dialect: { delimiter: "<>" } });
      expect(long).toEqual(parseCsv(text, { dialect: { delimiter: "!" } }));
    }),
    { ...SEEDED, numRuns: 300 },
  );
});
