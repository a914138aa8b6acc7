import { Readable } from "node:stream";
import { describe, expect, it } from "vitest";
import { BadRowError, createParser, dialects, parseCsv, parseRow, readCsv } from "../../src/csv/index.js";
import { byName, field, tuple } from "../../src/record/index.js";
import { toArray } from "../../src/stream/index.js";
import { cut, outcomeOf } from "./arbitraries.js";

const code = (code) => expect.objectContaining({ code });
const latin1 = (text) => Buffer.from(text, "latin1");

describe("dialects", () => {
  it.each([
    ["a NUL delimiter", { delimiter: "\0" }, "a\0b,c", ["a", "b,c"]],
    ["a long delimiter", { delimiter: "::" }, 'a:b::"c::d"', ["a:b", "c::d"]],
    ["a doubled backtick", { quote: "`" }, "`a``b`,c", ["a`b", "c"]],
    ["no quote", { quote: null }, '"a,b"', ['"a', 'b"']],
    ["left and right quotes", { quote: "[", closeQuote: "]" }, "[a,[b]]],c", ["a,[b]", "c"]],
    ["guillemets", { quote: "«", closeQuote: "»" }, "«a,«b»»\x05»,c", ["a,«b»\x05", "c"]],
    ["an escape", { escape: "\\" }, '"a\\"b\\\\",c\\d', ['a"b\\', "c\\d"]],
    ["an escape outside quotes", { escape: "\\", escapeUnquoted: true }, "a\\,b,c\\\nd", ["a,b", "c\nd"]],
    ["a terminator", { terminator: ";" }, 'a\nb,"c;";', ["a\nb", "c;"]],
    ["trimming before", { trim: "start" }, ' a , " b "', ["a ", " b "]],
    ["trimming around", { trim: "both" }, ' a , " b " ', ["a", " b "]],
    ["comments", { comment: "#" }, '# "a\nb,#c\n#d', ["b", "#c"]],
    ["the CSV preset", dialects.csv, 'a,"b,c"', ["a", "b,c"]],
    ["the TSV preset", dialects.tsv, "a\tb,c", ["a", "b,c"]],
    ["the pipe preset", dialects.pipe, "a|b,c", ["a", "b,c"]],
    ["the password file", dialects.passwd, 'root:x:0:"The boss:', ["root", "x", "0", '"The boss', ""]],
  ])("reads %s", (_, dialect, text, row) => expect(parseRow(text, { dialect })).toEqual(row));

  it.each([{ delimiter: "" }, { delimiter: '"' }, { delimiter: "\n" }, { quote: "''" }, { comment: "," }])(
    "refuses %j",
    (dialect) => expect(() => parseCsv("a", { dialect })).toThrow(code("invalid_dialect")),
  );
});

// The expected rows are those of Python's csv.reader, less its empty ones.
it.each([
  ["", []],
  ["a\rb\r\nc\n\nd", [["a"], ["b"], ["c"], ["d"]]],
  [",,\n \n", [["", "", ""], [" "]]],
  ['""\n', [[""]]],
  ['a"b,c""d, "e"', [['a"b', 'c""d', ' "e"']]],
  ['"a\r\nb","c""d",', [["a\r\nb", 'c"d', ""]]],
  ["a\0b\nc,d", [["a\0b"], ["c", "d"]]],
])("accepts %j as Python does", (text, rows) => expect(parseCsv(text)).toEqual(rows));

it("keeps the quotes of a field that only starts with a quoted word", () => {
  expect(parseRow('"6" nails,2')).toEqual(['"6" nails', "2"]);
});

describe("rows", () => {
  it("keeps empty lines on request", () => {
    expect(parseCsv("\nn\n1\n\n2\n", { header: true, keepEmptyLines: true })).toEqual([["1"], [""], ["2"]]);
  });

  it("gives objects in column order, with no column hidden by another", () => {
    const [row] = parseCsv("z,a,z,z_2,\n1,2,3,4,5", { as: "objects" });
    expect(JSON.stringify(row)).toBe('{"z":"1","a":"2","z_3":"3","z_2":"4","column_5":"5"}');
  });

  it.each([3, 600])("keeps any header name as an own key, among %i columns", (width) => {
    const others = Array.from({ length: width - 2 }, (_, index) => `c${index}`);
    const [row] = parseCsv(`__proto__,"""}; throw 1; //\\\u2028",${others}\na,é,${others}`, { as: "objects" });
    expect(Object.entries(row).slice(0, 3).flat()).toEqual([
      "__proto__",
      "a",
      '"}; throw 1; //\\\u2028',
      "é",
      "c0",
      "c0",
    ]);
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
  });

  it("takes names from columns, or numbers them", () => {
    expect(parseCsv("1,2", { as: "objects", columns: ["a", "b"] })).toEqual([{ a: "1", b: "2" }]);
    expect(parseCsv("x,y\n1,2", { as: "objects", columns: ["a", "b"], header: true })).toEqual([{ a: "1", b: "2" }]);
    expect(parseCsv("1,2", { as: "objects", header: false })).toEqual([{ column_1: "1", column_2: "2" }]);
  });

  it("gives raw bytes, valid or not", () => {
    expect(parseRow(latin1('a\xff,"\x80""",'), { as: "bytes" })).toEqual(["a\xff", '\x80"', ""].map(latin1));
    expect(parseRow(latin1("\xff,\xff\xff"), { as: "bytes", dialect: { quote: null } })).toEqual(
      ["\xff", "\xff\xff"].map(latin1),
    );
  });

  it("gives typed records", () => {
    const as = byName({ age: field.uint8(), name: field.text() });
    expect(parseCsv("Name,x,Age\nJohn,,27", { as })).toEqual([{ age: 27, name: "John" }]);
    expect(parseRow("John,27", { as: tuple(field.text(), field.uint8()) })).toEqual(["John", 27]);
    expect(() => parseCsv("John,27", { as })).toThrow(code("missing_columns"));
  });

  it("keeps rows valid over many batches, and around one far larger than a batch", async () => {
    const rows = Array.from({ length: 20_000 }, (_, index) => [`${index}`, `größe 品質 😀 ${index}`]);
    rows[7000][1] = "long é\n".repeat(100_000);
    const bytes = Buffer.from(rows.map(([id, text]) => `${id},"${text}"\n`).join(""));
    expect(parseCsv(bytes)).toEqual(rows);
    expect(parseCsv(bytes.toString())).toEqual(rows);
    const batches = await toArray()(readCsv(cut(bytes, [5000])).batches());
    expect(batches.length).toBeGreaterThan(10);
    expect(batches.flat()).toEqual(rows);
  });
});

describe("ways in", () => {
  it("refuses to take several rows, or none, for one", () => {
    for (const text of ["", "a\nb"]) expect(() => parseRow(text)).toThrow(code("not_one_row"));
  });

  it("hands over each row as soon as a pushed chunk completes it", () => {
    const rows = [];
    const parser = createParser({ as: "objects", onRow: (row) => rows.push(row) });
    parser.push("a\n1");
    expect([parser.header, rows]).toEqual([["a"], []]);
    parser.push("2\n3");
    expect(rows).toEqual([{ a: "12" }]);
    parser.end();
    expect(rows).toEqual([{ a: "12" }, { a: "3" }]);
    expect(() => parser.push("4")).toThrow(code("parser_closed"));
  });

  it("reads Node streams, web streams and whole texts", async () => {
    for (const input of [Readable.from(["a\n", "1"]), new Response("a\n1").body, "a\n1", Buffer.from("a\n1")]) {
      const reader = readCsv(input, { header: true });
      expect([await toArray()(reader), reader.header]).toEqual([[["1"]], ["a"]]);
    }
  });

  it("answers overlapping pulls in order", async () => {
    const rows = readCsv(["1\n2\n", "3\n"])[Symbol.asyncIterator]();
    const steps = await Promise.all([rows.next(), rows.next(), rows.next(), rows.next()]);
    expect(steps.map(({ value }) => value)).toEqual([["1"], ["2"], ["3"], undefined]);
  });

  it("refuses wrong arguments", async () => {
    expect(() => parseCsv("a", { as: "maps" })).toThrow(code("bad_argument"));
    expect(() => parseCsv("a", { maxRowBytes: 0 })).toThrow(code("bad_argument"));
    expect(() => parseCsv("a", { encoding: "klingon" })).toThrow(code("unknown_encoding"));
    await expect(toArray()(readCsv(["a", Buffer.from("b")]))).rejects.toThrow(code("bad_argument"));
  });
});

describe("encodings", () => {
  it("drops a byte-order mark, and believes it", () => {
    const text = '\ufeff"é",b';
    const utf16 = Buffer.from(text, "utf16le");
    for (const input of [text, Buffer.from(text), utf16, Buffer.from(utf16).swap16()]) {
      expect(outcomeOf(cut(input, [1]), {}).rows).toEqual([["é", "b"]]);
    }
  });

  it("reads a code page", () => expect(parseRow(latin1("\x80,\xe9"), { encoding: "cp1252" })).toEqual(["€", "é"]));

  it("reports half of a surrogate pair, and takes a real U+FFFD", () => {
    expect(outcomeOf(["a\ud83d\n\ufffd"], {})).toMatchObject({
      rows: [["\ufffd"]],
      bad: [{ code: "invalid_encoding" }],
    });
  });

  it("detects the encoding and the dialect on request", async () => {
    const bytes = latin1("Stadt;Gr\xf6\xdfe\nK\xf6ln;1,5\nM\xfcnchen;2,5\nD\xfcsseldorf;3,5\n");
    const reader = readCsv(cut(bytes, [7]), { as: "objects", detect: true });
    expect((await toArray()(reader))[0]).toEqual({ Stadt: "Köln", Größe: "1,5" });
    expect(reader.detected).toMatchObject({ encoding: "windows-1252", dialect: { delimiter: ";" } });
  });

  it("obeys a sep= line, and counts it", async () => {
    const bad = [];
    const reader = readCsv("sep=|\na|b\n1|2\n3\n", { as: "objects", detect: true, onBadRow: (row) => bad.push(row) });
    expect([await toArray()(reader), bad[0].line]).toEqual([[{ a: "1", b: "2" }], 4]);
  });
});

describe.each([",", "||"])("bad rows between %j", (delimiter) => {
  const dialect = { delimiter };
  const as = byName({ id: field.int32(), note: field.text() });
  const spelled = (text) => text.replaceAll(",", delimiter);
  const input = latin1(spelled('id,note\r\n1,"a\r\nb"\r\n\r\n2,"open\r\n3,\xff\r\n4\r\nx,y\r\n5,"z"'));

  it("are handed over with their line and text, and cost one row each", () => {
    expect(outcomeOf([input], { as, dialect })).toMatchObject({
      rows: [
        { id: 1, note: "a\r\nb" },
        { id: 5, note: "z" },
      ],
      bad: [
        { line: 5, code: "unclosed_quote", raw: spelled('2,"open') },
        { line: 6, code: "invalid_encoding", raw: spelled("3,\ufffd") },
        { line: 7, code: "wrong_field_count", raw: "4", message: "line 7: The row has 1 field, and the header has 2." },
        { line: 8, code: "invalid_value", raw: spelled("x,y"), column: "id" },
      ],
    });
  });

  it("by default end the read, after the rows before them", async () => {
    const ids = [];
    const reading = (async () => {
      for await (const { id } of readCsv(input, { as, dialect })) ids.push(id);
    })();
    await expect(reading).rejects.toMatchObject({ code: "unclosed_quote", row: { line: 5 } });
    expect(ids).toEqual([1]);
    expect(() => parseCsv(input, { as, dialect })).toThrow(BadRowError);
  });

  it("always end the read in the header", () => {
    expect(() => parseCsv('"a\nb\nc', { as: "objects", dialect, onBadRow() {} })).toThrow(code("unclosed_quote"));
  });

  it("are not sought further than the longest row", () => {
    const outcome = outcomeOf([`a\n"b\n${"c\n".repeat(20)}d"\n${"e".repeat(30)}\nf`], { dialect, maxRowBytes: 20 });
    expect(outcome.rows).toHaveLength(22);
    expect(outcome.bad).toMatchObject([{ line: 2, code: "unclosed_quote" }]);
    expect(outcome.error).toMatch(/^Line 24 is longer than 20 bytes/);
  });
});
