import { expect, it } from "vitest";
import { CsvDocument } from "../../src/csv/index.js";

const code = (code) => expect.objectContaining({ code });

it("edits a cell and leaves every other byte", () => {
  const text = '\ufeff# prices\r\nitem , "price"\n\n "a,b" ,  1 \r"tea",  "2"  ';
  const document = new CsvDocument(text, { dialect: { trim: "both", comment: "#" } });
  expect([document.rowCount, document.get(1, "item")]).toEqual([3, "a,b"]);
  document.set(1, "price", "1,5");
  document.set(2, 1, "3");
  expect(document.toString()).toBe('\ufeff# prices\r\nitem , "price"\n\n "a,b" ,  "1,5" \r"tea",  "3"  ');
});

it("requotes, keeping line ends", () => {
  const document = new CsvDocument('a,"b"\r\n"c,d",\n');
  document.requote("always");
  expect(document.toString()).toBe('"a","b"\r\n"c,d",""\n');
  document.requote("needed");
  expect(document.toString()).toBe('a,b\r\n"c,d",\n');
});

it("keeps its encoding and mark", () => {
  const wide = new CsvDocument(Buffer.from("\ufeffa,b", "utf16le"));
  wide.set(0, 1, "品");
  expect(wide.toBytes()).toEqual(Buffer.from("\ufeffa,品", "utf16le"));

  const narrow = new CsvDocument(Buffer.from("\xe9,b", "latin1"), { encoding: "cp1252" });
  narrow.set(0, 1, "€");
  expect(narrow.toBytes()).toEqual(Buffer.from("\xe9,\x80", "latin1"));
  expect(() => narrow.set(0, 0, "品")).toThrow(code("unencodable_character"));
});

it("refuses input that it could not print back", () => {
  expect(() => new CsvDocument(Buffer.of(0x81), { encoding: "cp1252" })).toThrow(code("not_lossless"));
});

it("keeps bad rows in place, and refuses an edit that would close their quote", () => {
  const document = new CsvDocument('"open\na\n');
  expect(document.badRows).toMatchObject([{ line: 1, code: "unclosed_quote" }]);
  expect(() => document.set(1, 0, ",b")).toThrow(code("unencodable_value"));
  document.set(1, 0, "b");
  expect(document.toString()).toBe('"open\nb\n');
});

it("refuses a cell that is not there, or not the only one of its name", () => {
  const document = new CsvDocument("a,a\n1,2");
  expect(() => document.get(2, 0)).toThrow(code("no_such_cell"));
  expect(() => document.set(1, "b", "")).toThrow(code("no_such_cell"));
  expect(() => document.get(1, "a")).toThrow(code("repeated_columns"));
});
