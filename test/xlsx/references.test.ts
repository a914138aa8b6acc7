import { expect, test } from "vitest";
import * as xlsx from "../../src/xlsx/index.js";
import { sheetNameProblem, sheetNames } from "../../src/xlsx/sheet-name.js";

test("column letters go both ways", () => {
  const columns = Array.from({ length: 16_384 }, (_, index) => index + 1);
  expect([1, 26, 27, 702, 703, 16_384].map(xlsx.columnLetters)).toEqual(["A", "Z", "AA", "ZZ", "AAA", "XFD"]);
  expect(columns.map(xlsx.columnLetters).map(xlsx.columnNumber)).toEqual(columns);
});

test.each([
  ["D2", { row: 2, column: 4 }],
  ["$A5", { row: 5, column: 1, absoluteColumn: true }],
  ["Totals!B$1", { row: 1, column: 2, absoluteRow: true, sheet: "Totals" }],
  ["'My '' Sheet'!A1", { row: 1, column: 1, sheet: "My ' Sheet" }],
  ["'Q1'!A1", { row: 1, column: 1, sheet: "Q1" }],
])("the cell %s goes both ways", (text, cell) => {
  expect(xlsx.formatCell(cell)).toBe(text);
  expect(xlsx.parseCell(text)).toEqual(cell);
});

test("ranges and lists of ranges go both ways", () => {
  const text = "A1:C9 D4 'a, ''b''!'!$A$1:B2";
  const ranges = xlsx.parseRanges(text);
  expect(ranges[0]).toEqual({ from: { row: 1, column: 1 }, to: { row: 9, column: 3 } });
  expect(ranges.map(({ sheet }) => sheet)).toEqual([undefined, undefined, "a, 'b'!"]);
  expect(xlsx.formatRanges(ranges)).toBe(text);
});

test.each(["", "A", "A0", "XFE1", "A1048577", "A1:B2:C3", "1A"])("%j is no range", (text) => {
  expect(() => xlsx.parseRange(text)).toThrow(expect.objectContaining({ code: "invalid_reference" }));
});

test.each([
  [42929.75, 1900, "2017-07-13T18:00Z"],
  [1, 1900, "1900-01-01"],
  [59.5, 1900, "1900-02-28T12:00Z"],
  [61, 1900, "1900-03-01"],
  [2958465, 1900, "9999-12-31"],
  [0, 1904, "1904-01-01"],
  [41467.75, 1904, "2017-07-13T18:00Z"],
])("the serial %d of the %i system is %s", (serial, system, iso) => {
  expect(xlsx.serialToDate(serial, system)).toEqual(new Date(iso));
  expect(xlsx.dateToSerial(new Date(iso), system)).toBe(serial);
});

test("60 reads as 1 March 1900, and is never written", () => {
  expect(xlsx.serialToDate(60)).toEqual(new Date("1900-03-01"));
  expect(xlsx.dateToSerial(new Date("1900-02-28T23:59:59.999Z"))).toBeLessThan(60);
});

test("what Excel cannot hold has no serial and no date", () => {
  expect(xlsx.dateToSerial(new Date("1899-12-31"))).toBeUndefined();
  expect(xlsx.dateToSerial(new Date("1903-12-31"), 1904)).toBeUndefined();
  for (const serial of [-1, 2958466, NaN]) expect(() => xlsx.serialToDate(serial)).toThrow(/not a date/);
});

test.each(["", "x".repeat(32), "a/b", "[a]", "'a", "a'", "a\n", "HISTORY"])("%j cannot name a sheet", (name) => {
  expect(sheetNameProblem(name)).toMatch(/sheet name/);
});

test.each(["Orders", `${"x".repeat(27)} (2)`, `${"x".repeat(26)}😀😀`])(
  "the sheets after %j are legal and unique",
  (name) => {
    const names = sheetNames(name, 12);
    expect(new Set(names).size).toBe(12);
    expect(names.filter(sheetNameProblem)).toEqual([]);
  },
);
