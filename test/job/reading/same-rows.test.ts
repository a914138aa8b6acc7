// One sample with declared columns, saved in every way: each gives the same rows, or a message that names the cause.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { zipOf } from "../../archive/zip-fixtures.js";
import { read, repeat, run } from "./jobs.js";
import { CELLS, COLUMNS, csv, EXPECTED, HEADER, ndjsonOf, respelled } from "./sample.js";

const CLEAN = csv();
const [TOP, ...LINES] = CLEAN.trimEnd().split("\n");
const BODY = csv(CELLS);
// Node 20 writes neither, so these are the clean sample through their own tools.
const BZIP2 = Buffer.from(
  "QlpoOTFBWSZTWf+hNxMAAEVfnAAQUAd+oDAWUBA3J94wACgABAgAIACKDVPTTUA0TRp6ENGmTaepqDUxTagEYAEYABjkBlKqzi+jThswouuau7O4wve+km9uCSYpKxWHT0ojFVagYBCpVRrjziMBGTK2hqOoCRDY6VhKIzOiQVEyRkNQ89Ifg/BVIjVuy+TqC4pyYFqbu1ODuTt6lvsLA2uUdAdk8QL4pH+LuSKcKEh/0JuJgA==",
  "base64",
);
const ZSTD = Buffer.from(
  "KLUv/SS0xQQAsskhJICnzQE9AxEwA6tCs0aFRJ6URmItoMMwgKHNn5GVe/uHbIDvsKeV+I4XnLgo1HpC06YOoKYqE+CO4MQsNVaLvwiPAO0au8hgGvt2WonvOGuJEQbV0lfKA3p3wJ5PM3S5W6mt5HjxF6FcY3baMS5UAaRQZ8HZgcg7OGzakM4vkpnJeydPHiIBBAChyOEJs8PU/cpkygxUAnUd",
  "base64",
);
const readSample = (content, options = {}) => read(content, { columns: COLUMNS, read: options });

const SAME = {
  sources: [
    ["plain", CLEAN],
    ["gzip", gzipSync(CLEAN)],
    [
      "gzip members cut inside a character",
      Buffer.concat([0, 1].map((half) => gzipSync(Buffer.from(CLEAN).subarray(half * 33, half ? undefined : 33)))),
    ],
    [
      "gzip members, each with the header",
      Buffer.concat([CELLS.slice(0, 2), CELLS.slice(2)].map((rows) => gzipSync(csv([HEADER, ...rows])))),
    ],
    ["zstd", ZSTD],
    ["bzip2", BZIP2],
    ["a ZIP of one table among litter", zipOf({ "README.txt": "hi", "__MACOSX/._a.csv": "x", "a.csv": CLEAN })],
    ["a ZIP's named entry", zipOf({ "a.csv": "x\n", "b.csv": CLEAN }), { entry: "b.csv" }],
    ["NDJSON", `${EXPECTED.join("\n")}\n`],
    ["NDJSON in a code fence", `\`\`\`jsonl\n${EXPECTED.join("\n")}\n\`\`\`\n`],
    ["NDJSON under a comment", `// exported today\n${EXPECTED.join("\n")}\n`],
    [
      "a JSON array in gzipped UTF-16",
      gzipSync(iconv.encode(`[\n${EXPECTED.join(",\n")}\n]`, "utf-16le", { addBOM: true })),
    ],
  ],
  encodings: [
    ...["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"].flatMap((name) =>
      [true, false].map((addBOM) => [`${name}, mark: ${addBOM}`, iconv.encode(CLEAN, name, { addBOM })]),
    ),
    ["windows-1252", iconv.encode(CLEAN, "windows-1252")],
    ["Mac Roman", iconv.encode(CLEAN, "macintosh")],
    ["ISO 8859-15, given", iconv.encode(CLEAN, "iso-8859-15"), { encoding: "iso-8859-15" }],
  ],
  dialects: [
    ...[";", "\t", "|", "^", "||", "~|~", ", "].map((delimiter) => [
      JSON.stringify(delimiter),
      csv(undefined, { delimiter }),
    ]),
    ["every field quoted", csv(undefined, { always: true })],
    ["single quotes", csv(undefined, { open: "'", always: true })],
    ["backslash escapes", csv(undefined, { escape: "\\" })],
    ["CRLF", csv(undefined, { end: "\r\n" })],
    ["CR", csv(undefined, { end: "\r" })],
    ["mixed line ends and none at the end", `${TOP}\r\n${LINES[0]}\n${LINES[1]}\r${LINES[2]}\r\n${LINES[3]}`],
    ["a sep= line", `sep=;\r\n${csv(undefined, { delimiter: ";" })}`],
    ["brackets for quotes", csv(undefined, { open: "[", close: "]" }), { quote: "[", closeQuote: "]" }],
    ["guillemets for quotes", csv(undefined, { open: "«", close: "»" }), { quote: "«", closeQuote: "»" }],
    ["a terminator", csv(undefined, { end: "<EOR>" }), { terminator: "<EOR>" }],
  ],
  layouts: [
    ["a title", `Orders for March\n\n${CLEAN}`],
    ["padded metadata", `Report,Orders,,,\nCreated,2024-04-01,,,\n,,,,\n${CLEAN}`],
    ["comments", `# one\n# two, three\n${CLEAN}`],
    ["hundreds of comments", repeat(700, (number) => `# note ${number}`) + CLEAN],
    ["hundreds of blank lines", "\n".repeat(700) + CLEAN],
    ["comments among the rows", `${TOP}\n# a\n${LINES.join("\n# b\n")}\n`],
    ["no header", BODY],
    ["groups above the names", `Who,,What,,\n${CLEAN}`],
    ["units under the names", `${TOP}\n,,EUR,,\n${BODY}`],
    ["names in another case, padded", ` ID , Name ,AMOUNT,Ordered , paid\n${BODY}`],
    ["columns in another order", csv([HEADER, ...CELLS].map((row) => row.toReversed()))],
    [
      "further columns with awkward names",
      csv([[...HEADER, "", "__proto__", "x", "x"], ...CELLS.map((row) => [...row, "a", "b", "c", "d"])]),
    ],
    ["blank lines, spaces and bare delimiters", `\n${TOP}\n\n${LINES.join("\n  \n,,,,\n")}\n\n`],
    ["a trailing delimiter", csv(undefined, { end: ",\n" })],
    ["a code fence", `\`\`\`csv\n${CLEAN}\`\`\`\n`],
    ["a footer", `${CLEAN}\nSource: the shop\n(4 rows affected)\n`],
    ["Ctrl-Z", `${CLEAN}\x1a`],
    [
      "joined files with marks",
      [CELLS.slice(0, 1), CELLS.slice(1)].map((rows) => `\ufeff${csv([HEADER, ...rows], { always: true })}`).join(""),
    ],
  ],
  spellings: [
    ["decimal commas", respelled("amount", ["1234,50", "-3,75", "20,25", "0,99"], { delimiter: ";" })],
    ["dots for thousands", respelled("amount", ["1.234,50", "-3,75", "20,25", "0,99"])],
    ["commas for thousands", respelled("amount", ["1,234.50", "-3.75", "20.25", "0.99"])],
    ["currencies and brackets", respelled("amount", ["$1 234.50", "($3.75)", "20.25 €", "USD .99"])],
    ["exponents", respelled("amount", ["1.23450E+03", "-3.75e0", "2.025E1", "9.9E-1"])],
    ["whole numbers with a point", respelled("id", ["1.0", "+2", " 3 ", "4.00"])],
    ["words for booleans", respelled("paid", ["TRUE", "no", "Yes", "0"])],
    ["day first", respelled("ordered", ["04/03/2024", "31/01/2024", "25/12/2023", "29/02/2024"])],
    ["month first", respelled("ordered", ["3/4/2024", "1/31/2024", "12/25/2023", "2/29/2024"])],
    ["month names", respelled("ordered", ["4 Mar 2024", "January 31st, 2024", "25-Dec-2023", "29. Februar 2024"])],
    ["serials", respelled("ordered", ["45355", "45322", "45285", "45351"]), { dateSerials: 1900 }],
  ],
};

describe.each(Object.entries(SAME))("%s", (_, cases) => {
  it.each(cases.map(([name, content, options]) => [name, { content, options }]))(
    "%s",
    async (_, { content, options }) => {
      const { lines, rejects, report } = await readSample(content, options);
      expect({ error: report.error, rejects, lines }).toEqual({ rejects: [], lines: EXPECTED });
    },
  );
});

it.each([
  ["windows-1250", ["Łukasz Wiśniewski", "Małgorzata Dąbrowska", "Paweł Wójcik", "Żaneta Kamińska"]],
  ["windows-1251", ["Иван Петров", "Анна Смирнова", "Ольга Кузнецова", "Сергей Попов"]],
  ["shift_jis", ["山田 太郎", "さとう はなこ", "スズキ イチロー", "表示 ソフト"]],
  ["gbk", ["王小明", "中国北京", "张三的公司", "上海大学"]],
  ["big5", ["王小明", "台北市政府", "張三的公司", "中華民國"]],
  ["euc-kr", ["김민수", "이서연", "박지훈", "서울특별시"]],
])("detects %s", async (encoding, names) => {
  const { lines } = await readSample(iconv.encode(respelled("name", names), encoding));
  expect(lines).toEqual(ndjsonOf(CELLS.map((row, index) => row.with(1, names[index]))));
});

it.each([
  ["plain", CLEAN],
  ["gzip", gzipSync(CLEAN)],
  ["ZIP", zipOf({ "a.csv": CLEAN })],
])("reads %s from standard input and over HTTP", async (_, content) => {
  const piped = spawnSync(process.execPath, ["dist/cli.cjs", "run", "-", "--to", "-", "--infer"], { input: content });
  expect(String(piped.stdout)).toBe(`${EXPECTED.join("\n")}\n`);

  const server = createServer((_, response) => void response.write(content, () => response.end()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const { lines } = await run({ input: `http://127.0.0.1:${server.address().port}/orders`, columns: COLUMNS });
    expect(lines).toEqual(EXPECTED);
  } finally {
    server.close().closeAllConnections();
  }
});

describe("a damaged row costs itself and no other", () => {
  const cases = [
    ["unclosed_quote", '9,"Ann,1.00,2024-01-01,true', /quote opens/],
    ["too_many_fields", "9,Lee, Ann,1.00,2024-01-01,true", /6 fields, and the table has 5/],
    ["too_few_fields", "9,Ann,1.00", /padShortRows/],
    ["invalid_encoding", "9,An\xff,1.00,2024-01-01,true", /utf-8/],
    ["invalid_value", "9,Ann,lots,2024-01-01,true", /"lots" is not a number/],
    ["missing_value", ",Ann,1.00,2024-01-01,true", /required/],
  ];
  describe.each([",", "||"])("with %s", (delimiter) => {
    it.each(cases)("%s", async (code, line, message) => {
      const [above, below] = [[HEADER, CELLS[0]], CELLS.slice(1)].map((rows) => Buffer.from(csv(rows, { delimiter })));
      const damaged = Buffer.from(`${line.replaceAll(",", delimiter)}\n`, "latin1");
      const { lines, rejects } = await readSample(Buffer.concat([above, damaged, below]), { encoding: "utf-8" });
      expect(lines).toEqual(EXPECTED);
      expect(rejects).toMatchObject([{ line: 3, row: 2, code, message: expect.stringMatching(message) }]);
    });
  });

  it("keeps a stray quote as text", async () => {
    expect((await readSample(CLEAN.replace('"Bob ""B"" Ray"', 'Bob "B" Ray'))).lines).toEqual(EXPECTED);
  });
});

it.each(
  [
    ["entry_needed", zipOf({ "a.csv": CLEAN, "b.csv": CLEAN }), /"a.csv", "b.csv".*read\.entry/],
    ["corrupt_input", gzipSync(CLEAN).subarray(0, 90), /gzip/],
    ["nested_archive", gzipSync(gzipSync(CLEAN)), /gzip inside gzip/],
    ["missing_columns", CLEAN.replace("id,", "number,"), /lacks the required column "id"/],
    [
      "ambiguous_spelling",
      respelled("ordered", ["04/03/2024", "01/02/2024", "05/06/2023", "02/02/2024"]),
      /"ordered".*04\/03\/2024.*dateOrder/,
    ],
    ["ambiguous_spelling", respelled("amount", ["1,234", "2,500", "3", "4"]), /"amount".*1,234.*decimal/],
    ["no_table", "\n".repeat(6000) + CLEAN, /read\.skipLines/],
  ].map(([code, content, message]) => [code, { content, message }]),
)("fails with %s, and writes nothing", async (code, { content, message }) => {
  const { report, lines } = await readSample(content);
  expect(report.error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(lines).toEqual([]);
});
