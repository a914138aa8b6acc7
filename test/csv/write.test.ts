import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import * as csv from "../../src/csv/index.js";
import { byName, encoder, field } from "../../src/record/index.js";
import { filter, forEach, toArray, toBuffer } from "../../src/stream/index.js";

const { dialects, formatCsv, formatRow, mapCsvFile, transformCsv, writeCsv, writeCsvFile } = csv;
const folder = mkdtempSync(join(tmpdir(), "rowmill-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

let fileCount = 0;
function file(contents) {
  const path = join(folder, `${fileCount++}.csv`);
  if (contents !== undefined) writeFileSync(path, contents);
  return path;
}
const code = (code) => expect.objectContaining({ code });

describe("text", () => {
  it("writes the known answer", () => {
    const rows = [
      ["John", 27],
      ["Jane", 28],
    ];
    expect(formatCsv(rows, { dialect: { terminator: "\r\n" } })).toBe("John,27\r\nJane,28\r\n");
  });

  it("quotes when needed, or always", () => {
    const row = ["a", 'b"', "c,", "d\n", "", null];
    expect(formatRow(row)).toBe('a,"b""","c,","d\n",,\n');
    expect(formatRow(row, { quoting: "always" })).toBe('"a","b""","c,","d\n","",\n');
    expect(formatRow([""])).toBe('""\n');
  });

  it("writes each kind of cell", () => {
    expect(formatRow([1.5, 2n, true, new Date(0), Buffer.from("é"), undefined])).toBe(
      "1.5,2,true,1970-01-01T00:00:00.000Z,é,\n",
    );
  });

  it("escapes where there is no quote", () => {
    expect(formatRow(["a,b", "\\"], { dialect: { quote: null, escape: "\\", escapeUnquoted: true } })).toBe(
      "a\\,b,\\\\\n",
    );
  });

  it("guards formulas on request", () => {
    expect(formatRow(["=A1", "-5"], { guardFormulas: true })).toBe("'=A1,-5\n");
    expect(formatRow(["=A1"])).toBe("=A1\n");
  });

  it("writes the header once, from keys, columns, a schema or an encoder", () => {
    const rows = [{ a: 1, b: 2 }, { b: 4, a: 3 }, { a: 5 }];
    expect(formatCsv(rows)).toBe("a,b\n1,2\n3,4\n5,\n");
    expect(formatCsv(rows, { columns: ["a"], header: false })).toBe("1\n3\n5\n");
    expect(formatCsv(rows, { as: byName({ a: field.int8().from("A") }) })).toBe("A\n1\n3\n5\n");
    expect(formatCsv(rows, { as: encoder([["twice", ({ a }) => `${a * 2}`]]) })).toBe("twice\n2\n6\n10\n");
    expect(formatCsv([], { columns: ["a"] })).toBe("a\n");
  });

  it.each([
    ["a delimiter with no quote", [["a:b"]], { dialect: dialects.passwd }],
    ["a line break with no quote", [["a\nb"]], { dialect: dialects.passwd }],
    ["a lone empty field with no quote", [[""]], { dialect: dialects.passwd }],
    ["half a delimiter with no quote", [["a|", "b"]], { dialect: { delimiter: "||", quote: null } }],
    ["a row of nothing", [[]], {}],
    ["a key that the header lacks", [{ a: 1 }, { a: 1, b: 2 }], {}],
    ["more fields than columns", [[1, 2]], { columns: ["a"] }],
    ["a nested object", [[{}]], {}],
    ["bytes that are not text", [[Buffer.of(0xff)]], {}],
    ["a value outside its field", [{ a: 300 }], { as: byName({ a: field.int8() }) }],
  ])("refuses %s, naming the row", (_, rows, options) => {
    const error = { code: "unencodable_value", message: expect.stringMatching(`^Row ${rows.length}: `) };
    expect(() => formatCsv(rows, options)).toThrow(expect.objectContaining(error));
  });
});

describe("streams", () => {
  it("come in chunks", async () => {
    const rows = Array.from({ length: 30_000 }, (_, id) => ({ id }));
    const chunks = await toArray()(writeCsv(rows));
    expect(chunks.length).toBeGreaterThan(2);
    expect(Buffer.concat(chunks).toString()).toBe(formatCsv(rows));
  });

  it("take an encoding and a mark", async () => {
    expect(await toBuffer()(writeCsv([["€"]], { encoding: "cp1252" }))).toEqual(Buffer.of(0x80, 0x0a));
    expect(String(await toBuffer()(writeCsv([["a"]], { mark: true })))).toBe("\ufeffa\n");
    await expect(toBuffer()(writeCsv([["€"]], { encoding: "latin1" }))).rejects.toThrow(code("unencodable_character"));
  });

  it("give the rows before an error", async () => {
    let text = "";
    await expect(forEach((bytes) => (text += bytes))(writeCsv([["a"], []]))).rejects.toThrow("Row 2");
    expect(text).toBe("a\n");
  });

  it("transform through a pipe, from one dialect to another, in column order", async () => {
    const options = { read: { as: "objects", dialect: dialects.pipe }, write: { dialect: dialects.tsv } };
    const keep = filter((row) => row[2024] !== "0");
    expect(String(await transformCsv("name|2024\na|0\nb|1\n", keep, toBuffer(), options))).toBe("name\t2024\nb\t1\n");
  });
});

describe("files", () => {
  it("are replaced, or appended to with one header", async () => {
    const path = file();
    expect(await writeCsvFile(path, [{ a: 1, b: 2 }], { append: true })).toBe(1);
    await writeCsvFile(path, [{ b: 4, a: 3 }], { append: true });
    expect(readFileSync(path, "utf8")).toBe("a,b\n1,2\n3,4\n");
    await writeCsvFile(path, [["x"]]);
    expect(readFileSync(path, "utf8")).toBe("x\n");
  });

  it("are appended to on a new line, in their own byte order, with no second mark", async () => {
    const path = file(Buffer.from("\ufeffa\n1", "utf16le").swap16());
    await writeCsvFile(path, [{ a: 2 }], { append: true, encoding: "utf-16" });
    expect(readFileSync(path).swap16().toString("utf16le")).toBe("\ufeffa\n1\n2\n");
  });

  it("take arrays of any width when appended to", async () => {
    const path = file("a,b\n");
    await writeCsvFile(path, [["c"]], { append: true });
    expect(readFileSync(path, "utf8")).toBe("a,b\nc\n");
  });

  it("are not appended to under another header", async () => {
    const path = file("a,b\n");
    const as = byName({ b: field.text(), a: field.text() });
    await expect(writeCsvFile(path, [], { as, append: true })).rejects.toThrow(code("header_mismatch"));
    await expect(writeCsvFile(path, [{ c: 1 }], { append: true })).rejects.toThrow(code("unencodable_value"));
    expect(readFileSync(path, "utf8")).toBe("a,b\n");
  });

  it("map each row to any number of rows", async () => {
    const to = file();
    expect(await mapCsvFile(file("a,0\nb,2\nc,1\n"), to, ([name, count]) => Array(Number(count)).fill([name]))).toBe(3);
    expect(readFileSync(to, "utf8")).toBe("b\nb\nc\n");
  });

  it("are not emptied by being their own input, or by an input that is missing", async () => {
    const path = file("a\n");
    await expect(mapCsvFile(path, path, (row) => [row])).rejects.toThrow(code("same_file"));
    await expect(writeCsvFile(path, csv.readCsvFile(file()))).rejects.toThrow(code("ENOENT"));
    expect(readFileSync(path, "utf8")).toBe("a\n");
  });
});

it("escapes and unescapes a quote, in strings and bytes", () => {
  expect(csv.escapeQuotes('a"b""')).toBe('a""b""""');
  expect(csv.unescapeQuotes("a``b", "`")).toBe("a`b");
  expect(csv.escapeQuotes(Uint8Array.of(0xff, 0xc2, 0xbb), "»")).toEqual(Buffer.of(0xff, 0xc2, 0xbb, 0xc2, 0xbb));
  expect(csv.unescapeQuotes(Uint8Array.of(0xff, 0x22, 0x22))).toEqual(Buffer.of(0xff, 0x22));
  expect(() => csv.unescapeQuotes('a"""')).toThrow(code("lone_quote"));
});
