import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import exceljs from "exceljs";
import { describe, expect, onTestFinished, test } from "vitest";
import { listZip } from "../../src/archive/zip-reader.js";
import { readSheet } from "../../src/xlsx/index.js";
import { isWorkbook, openSheet } from "../../src/xlsx/sheet-reader.js";
import { scanXml } from "../../src/xlsx/xml-windows.js";
import { fileOf, itemsOf, reusedChunks, zipOf } from "../archive/zip-fixtures.js";
import { cellsOf, LIMITS, read, sheetXml, workbookOf } from "./workbook-fixtures.js";

const n = (literal) => ({ literal: String(literal) });
const ONE = sheetXml("<row><c><v>1</v></c></row>");
const ODD_XML = `\ufeff<?xml version="1.0"?><!-- <row> --><x:worksheet xmlns:x="m"><x:sheetData>
  <x:row xmlns:r="n" spans='1:3' r = '2' ><x:c note="a>b" t='inlineStr' r='b2'><x:is>
    <x:t>é&amp;&#x1F600;&#65;<!-- no --><![CDATA[<&amp;]]>\r\n_x000D__x005F_x0041_</x:t ></x:is></x:c>
    <x:c/><x:c><?note?><x:v> 7 </x:v></x:c><x:c s="0"/></x:row>
  <x:row/><x:row><x:c r="B4"><x:v>2</x:v></x:c><x:c r="A4"><x:v>1</x:v></x:c></x:row>
</x:sheetData></x:worksheet>`;

describe("cells", () => {
  test.each(["utf8", "utf16le"])("any legal spelling of the XML is read, in %s", async (encoding) => {
    expect((await read(workbookOf({ S: Buffer.from(ODD_XML, encoding) }))).rows).toEqual([
      { line: 2, cells: ["", "é&😀A<&amp;\n\r_x0041_", "", n(7)] },
      { line: 4, cells: [n(1), n(2)] },
    ]);
  });

  test("the tokens do not depend on how the bytes are cut", async () => {
    async function tokens(chunkBytes) {
      const seen = [];
      for await (const xml of scanXml(reusedChunks(Buffer.from(ODD_XML), chunkBytes), "part", 1000)) {
        for (let token = xml.next(); token !== "more"; token = xml.next()) {
          seen.push([token, token === "text" ? xml.text() : xml.name, token === "open" && xml.attribute("r")]);
        }
      }
      return JSON.stringify(seen);
    }
    const whole = await tokens(10_000);
    for (let chunkBytes = 1; chunkBytes < ODD_XML.length; chunkBytes++) expect(await tokens(chunkBytes)).toBe(whole);
  });

  test("rich strings are joined, without their phonetic guides", async () => {
    const rich =
      "<r><rPr><b/></rPr><t>東</t></r> <r><t>京</t></r><rPh><t>トウ</t></rPh><rPh><r><t>キョウ</t></r></rPh>";
    const cells = `<c t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="inlineStr"><is>${rich}</is></c>`;
    expect(await cellsOf(cells, { strings: `<si/><si>${rich}</si>` })).toEqual(["", "東京", "東京"]);
  });

  test("booleans, errors, ISO dates and the saved results of formulas", async () => {
    const cells = '<c t="b"><v>0</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c><c t="str"><f>A</f><v>01</v></c>';
    const date = '<c t="d" s="1"><v>2024-06-21T00:00:00</v></c>';
    expect(await cellsOf(cells + date, { formats: [14] })).toEqual([n(false), "#DIV/0!", "01", "2024-06-21"]);
  });

  test.each([
    ["0.30000000000000004", n(0.3)],
    ["94.430000000000007", n(94.43)],
    ["1.1000000000000001E-2", n(0.011)],
    ["1.23456789012346E+17", n("123456789012346000")],
    ["1234567890123456789", n("1234567890123456789")],
    ["1234567890123456.0", n("1234567890123456")],
    ["1.7976931348623157E+308", n(Number.MAX_VALUE)],
    ["+.50", n(0.5)],
    ["-0", n(0)],
    ["NaN", "NaN"],
    ["0x10", "0x10"],
  ])("the number %s", async (stored, cell) => {
    expect(await cellsOf(`<c><v>${stored}</v></c>`)).toEqual([cell]);
  });

  test.each([
    [14, 45464, "2024-06-21"],
    [14, 45464.5, "2024-06-21T12:00:00"],
    [22, 45464, "2024-06-21T00:00:00"],
    [22, 45464.999999999, "2024-06-22T00:00:00"],
    [31, 59, "1900-02-28"],
    [20, 0.520833333333333, "12:30:00"],
    ["yyyy-mm-dd hh:mm:ss.000", 45464.52083476, "2024-06-21T12:30:00.123"],
    ["[$-409]h:mm AM/PM;@", 0.75, "18:00:00"],
    ["mmmm", 45464, "2024-06-21"],
    ["[h]:mm", 4.5, "108:00:00"],
    ['0 "days"', 3, n(3)],
    ["[Red]General\\ \\d", 3, n(3)],
    ["0.0 km", 3, n(3)],
    ["0.00E+00", 3, n(3)],
    [14, -1, n(-1)],
  ])("the format %s shows %d as %j", async (format, serial, cell) => {
    expect(await cellsOf(`<c s="1"><v>${serial}</v></c>`, { formats: [format] })).toEqual([cell]);
  });

  test("the 1904 system", async () => {
    const cells = await cellsOf('<c s="1"><v>0</v></c><c s="1"><v>44002</v></c>', {
      formats: [14],
      properties: 'date1904="true"',
    });
    expect(cells).toEqual(["1904-01-01", "2024-06-21"]);
  });

  test("formulas with no result, impossible dates and merged cells are warned of", async () => {
    const cells =
      '<c><f>1</f></c><c><f>2</f><v/></c><c t="str"><f>""</f><v/></c><c s="1"><v>60</v></c><c s="1"><v>1e9</v></c>';
    const xml = sheetXml(`<row>${cells}</row>`, '<mergeCells><mergeCell ref="E1:F1"/></mergeCells>');
    const { warnings } = await read(workbookOf({ S: xml }, { formats: [14] }));
    expect(warnings.map(({ code }) => code)).toEqual([
      "formula_without_value",
      "leap_day_1900",
      "date_out_of_range",
      "merged_cells",
    ]);
    expect(warnings[0].message).toContain("(2, the first at A1)");
  });
});

describe("choosing", () => {
  const blank = sheetXml('<row><c s="0"/></row>');
  const book = workbookOf({ Secret: ONE, Blank: blank, Data: ONE, 2024: blank, More: ONE }, { hidden: ["Secret"] });

  test("the default is the first visible sheet with data, and a warning names the others", async () => {
    expect(await read(book)).toMatchObject({
      sheet: "Data",
      warnings: [{ code: "other_sheets", message: expect.stringContaining('"Secret" (hidden), "More".') }],
    });
  });

  test.each([
    ["more", "More"],
    [2, "Secret"],
    ["2024", "2024"],
    ["3", "Blank"],
  ])("sheet %j is %s", async (sheet, name) => {
    expect(await read(book, { sheet })).toMatchObject({ sheet: name, warnings: [] });
  });

  test("an unknown sheet is answered with the known ones", async () => {
    await expect(read(book, { sheet: "Nope" })).rejects.toThrow(/no sheet "Nope".*"Data", "More"/);
  });

  test.each([
    ["B2:C2", [[22, 23]]],
    ["S!$C$2", [[23], [33]]],
    ["A3:B", [[31, 32]]],
    ["B:B", [[12], [22], [32]]],
    ["1:1", [[11, 12, 13]]],
  ])("the range %s", async (range, values) => {
    const grid = [1, 2, 3].map(
      (row) => `<row>${[1, 2, 3].map((column) => `<c><v>${row}${column}</v></c>`).join("")}</row>`,
    );
    const { rows } = await read(workbookOf({ S: sheetXml(grid.join("")) }), { range });
    expect(rows.map(({ cells }) => cells)).toEqual(values.map((row) => row.map(n)));
  });

  test.each(["", "C3:A1", "A0", "A1:B2:C3"])("%j is no range", async (range) => {
    await expect(read(book, { range })).rejects.toMatchObject({ name: "SpecError" });
  });
});

describe("refusals", () => {
  const sheet = (rows, workbook?) => workbookOf({ S: sheetXml(rows) }, workbook);
  function compoundFile(stream) {
    const bytes = Buffer.alloc(1024);
    bytes.write("d0cf11e0a1b11ae1", "hex");
    bytes.write(stream, 640, "utf16le");
    return bytes;
  }

  test.each([
    ["an .xls", compoundFile("Workbook"), /\(\.xls\)/],
    ["an encrypted workbook", compoundFile("EncryptedPackage"), /password/],
    ["an .xlsb", zipOf({ "xl/workbook.bin": "" }), /\.xlsb/],
    ["an .ods", zipOf({ mimetype: "", "content.xml": "" }), /\.ods/],
    ["a truncated workbook", sheet("").subarray(0, 300), /cut short/],
    ["entity definitions", workbookOf({ S: `<!DOCTYPE a [<!ENTITY b "c">]>${ONE}` }), /entity definitions/],
    ["an unknown entity", sheet("<row><c><v>&b;</v></c></row>"), /unknown entity/],
    ["XML that ends early", workbookOf({ S: ONE.slice(0, -5) }), /ends early/],
    ["crossed tags", sheet("<row><c></row></c>"), /out of turn/],
    ["bad UTF-8", workbookOf({ S: Buffer.from(ONE.replace("1", "\xe9"), "latin1") }), /UTF-8/],
    ["rows out of order", sheet('<row r="2"/><row r="1"/>'), /after row 2/],
    ["a cell given twice", sheet(`<row>${'<c r="A1"><v>1</v></c>'.repeat(2)}</row>`), /two values at A1/],
    ["a missing shared string", sheet('<row><c t="s"><v>0</v></c></row>'), /at A1 to a shared string/],
    ["a bomb", sheet(" ".repeat(1 << 23)), /500 to 1/],
    ["an endless value", sheet(`<row><c><v>${"1".repeat(1 << 21)}</v></c></row>`), /limit of 1048576 bytes/],
  ])("%s", async (_, bytes, message) => {
    await expect(read(bytes)).rejects.toThrow(message);
  });

  test.each([
    ["shared_strings_too_large", { maxSharedStringsBytes: 100 }],
    ["row_too_long", { maxRowBytes: 250 }],
    ["too_many_columns", { maxColumns: 2 }],
  ])("%s", async (code, limits) => {
    const bytes = sheet(`<row>${'<c t="s"><v>0</v></c>'.repeat(3)}</row>`, {
      strings: `<si><t>${"x".repeat(100)}</t></si>`,
    });
    await expect(read(bytes, { limits })).rejects.toMatchObject({ code });
  });
});

test("a large workbook takes three reads, and stopping early closes the last", async () => {
  const file = fileOf(workbookOf({ S: sheetXml("<row><c><v>1</v></c></row>".repeat(400_000)) }, { level: 0 }));
  const { rows } = await openSheet(file, { limits: LIMITS });
  expect(file.openReads).toBe(0);
  for await (const batch of rows) if (batch.length > 0) break;
  await expect.poll(() => file.openReads).toBe(0);
  expect(file.reads).toBe(3);
});

test("rows of far-flung cells come in small batches", async () => {
  const bytes = workbookOf({ S: sheetXml('<row><c r="XFD1"><v>1</v></c></row>'.repeat(50)) });
  const batches = await itemsOf((await openSheet(fileOf(bytes), { limits: LIMITS })).rows);
  expect(batches.flat().length).toBe(50);
  expect(batches[0].length).toBeLessThan(10);
});

test("a workbook is told from an archive of files", async () => {
  expect(isWorkbook(await listZip(fileOf(workbookOf({ S: ONE }))))).toBe(true);
  expect(isWorkbook(await listZip(fileOf(zipOf({ "a.csv": "", "workbook.xml": "" }))))).toBe(false);
});

test("readSheet takes the limit that its refusal says to raise", async () => {
  const bytes = workbookOf({ S: sheetXml(" ".repeat(1 << 20)) });
  const rowsWith = async (limits) =>
    itemsOf(await readSheet(bytes, { limits: { inflationGraceBytes: 1000, ...limits } }));
  await expect(rowsWith({})).rejects.toThrow("raise limits.maxInflation");
  expect(await rowsWith({ maxInflation: 10_000 })).toEqual([]);
});

test("readSheet reads a file that exceljs wrote", async () => {
  const folder = await mkdtemp(join(tmpdir(), "rowmill-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const workbook = new exceljs.Workbook();
  const texts = Array.from({ length: 5000 }, (_, index) => `日本語 ${index}`);
  workbook.addWorksheet("Orders").addRows(texts.map((text) => [text, null, 0.1 + 0.2, true, new Date("2024-06-21")]));
  await workbook.xlsx.writeFile(join(folder, "orders.xlsx"));

  const sheet = await readSheet(join(folder, "orders.xlsx"));
  expect(sheet.name).toBe("Orders");
  expect(await itemsOf(sheet)).toEqual(
    texts.map((text, index) => ({ line: index + 1, cells: [text, null, 0.3, true, "2024-06-21"] })),
  );
});
