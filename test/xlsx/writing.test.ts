import exceljs from "exceljs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { deflatePieceSync } from "../../src/archive/deflate-piece.js";
import { CellError, collectSharedStrings, Formula, readSheet, RichText, writeWorkbook } from "../../src/xlsx/index.js";
import { planWorkbook, WorkbookWriter } from "../../src/xlsx/workbook-writer.js";
import { bufferAccess, WorkbookPackage } from "../../src/xlsx/workbook-package.js";
import { bytesOf, itemsOf } from "../archive/zip-fixtures.js";

const AWKWARD = [
  "=1+1",
  " edge ",
  "a\r\nb\tc",
  `<&>"'`,
  "]]>",
  "\x00\x01\x1f",
  "😀 日本語",
  "\uffff",
  "007",
  "a_x1234b",
  "#N/A",
];

const written = (rows, options?) => bytesOf(writeWorkbook(rows, options));
const load = (bytes) => new exceljs.Workbook().xlsx.load(bytes);
const firstSheet = async (rows, options?) => (await load(await written(rows, options))).worksheets[0];
const valuesOf = (sheet) => Array.from({ length: sheet.rowCount }, (_, row) => sheet.getRow(row + 1).values.slice(1));
const readBack = async (bytes, options?) => itemsOf(await readSheet(bytes, options));

describe("the resumable writer", () => {
  const columns = [
    { name: " a<b ", width: 20 },
    { name: "day", width: 12, numberFormat: "yyyy-mm-dd" },
  ];
  const options = { sheetName: "Bob's & co", header: true, date1904: false, columns };
  const piece = (plan, row) =>
    deflatePieceSync(
      Buffer.from(
        `<row r="${row}"><c r="A${row}"><v>${row}</v></c><c s="${plan.columnStyles[1]}"><v>45000</v></c></row>`,
      ),
      1,
    );

  function write(plan, between = (writer) => writer) {
    let writer = new WorkbookWriter(plan);
    const output = [];
    for (const [sheetIndex, row] of [
      [0, 2],
      [0, 3],
      [1, 2],
    ]) {
      writer = between(writer);
      output.push(...writer.append(piece(plan, row), sheetIndex, 1));
    }
    return Buffer.concat([...output, ...between(writer).finish()]);
  }

  test("each sheet has a bold, frozen header with a filter, and the columns' widths and formats", async () => {
    const plan = await planWorkbook(options);
    const bytes = write(plan);
    const { worksheets } = await load(bytes);
    expect(plan.columnStyles[0]).toBe(0);
    expect(worksheets.map(({ name, autoFilter }) => [name, autoFilter])).toEqual([
      ["Bob's & co", "A1:B3"],
      ["Bob's & co (2)", "A1:B2"],
    ]);
    for (const sheet of worksheets) {
      expect(valuesOf(sheet).slice(0, 2)).toEqual([
        [" a<b ", "day"],
        [2, new Date("2023-03-15")],
      ]);
      expect(sheet.getCell("B1").font.bold).toBe(true);
      expect(sheet.views).toMatchObject([{ state: "frozen", ySplit: 1 }]);
      expect(sheet.columns.map(({ width }) => width)).toEqual([20, 12]);
    }
  });

  test("a writer rebuilt from JSON at every step, or from a new plan, writes the same bytes", async () => {
    const plan = await planWorkbook(options);
    const copy = (value) => JSON.parse(JSON.stringify(value));
    const resumed = write(plan, (writer) => new WorkbookWriter(copy(plan), copy(writer.state)));
    expect(resumed.equals(write(await planWorkbook(options)))).toBe(true);
  });

  test.each([
    [options, [[" a<b ", "day"]]],
    [{ ...options, header: false }, []],
    [{ ...options, columns: [] }, []],
  ])("a workbook of no rows is valid (%#)", async (given, values) => {
    const { worksheets } = await load(Buffer.concat(new WorkbookWriter(await planWorkbook(given)).finish()));
    expect(worksheets.map(valuesOf)).toEqual([values]);
  });
});

describe("writeWorkbook", () => {
  test("exceljs reads awkward text back from shared strings, cell for cell", async () => {
    const rows = [...AWKWARD, "_x0041_", "_x0041\x01"].map((text) => [text]);
    expect(valuesOf(await firstSheet(rows, { sharedStrings: await collectSharedStrings(rows) }))).toEqual(rows);
  });

  test("exceljs reads awkward text back from inline strings, cell for cell", async () => {
    // exceljs undoes the format's escapes for control characters only in shared strings.
    const escaped = { "\x00\x01\x1f": "_x0000__x0001__x001F_", "\uffff": "_xFFFF_" };
    expect(valuesOf(await firstSheet([AWKWARD]))).toEqual([AWKWARD.map((text) => escaped[text] ?? text)]);
  });

  test("any text comes back, inline or shared", async () => {
    const unit = fc.oneof(
      fc.string({ unit: "binary", maxLength: 1 }),
      fc.constantFrom(...AWKWARD, "_x", "000D", "_", "\ud800"),
    );
    const texts = fc.sample(fc.string({ unit, minLength: 1 }), { seed: 6, numRuns: 3000 }).filter(Boolean);
    const bytes = await written(
      texts.map((text) => [text]),
      { sharedStrings: [...new Set(texts.slice(0, 1500))] },
    );
    expect((await readBack(bytes)).map(({ cells }) => cells[0])).toEqual(texts);
  });

  test("every kind of value is a cell of its own type", async () => {
    const errors = ["#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"];
    const dates = [new Date("2024-06-21"), new Date("2024-06-21T12:30:00Z")];
    const rich = new RichText(["plain ", { text: "bold", font: { bold: true, color: "ff0000" } }]);
    const sheet = await firstSheet([
      [1.5, true, 12n, ...dates, NaN],
      errors.map((code) => new CellError(code)),
      [new Formula("=A1<2", true), new Formula('"a"&"b"', "ab"), new Formula("A1*2")],
      [10n ** 15n, new Date("1850-01-02"), null, "last"],
    ]);
    expect(valuesOf(sheet)).toEqual([
      [1.5, true, 12, ...dates, { error: "#NUM!" }],
      errors.map((error) => ({ error })),
      [{ formula: "A1<2", result: true }, { formula: '"a"&"b"', result: "ab" }, { formula: "A1*2" }],
      ["1000000000000000", "1850-01-02", undefined, "last"],
    ]);
    expect((await firstSheet([[rich]])).getCell("A1").value).toMatchObject({
      richText: [{ text: "plain " }, { text: "bold", font: { bold: true, color: { argb: "FFFF0000" } } }],
    });
  });

  test("views, styles, and the properties of columns and rows are kept", async () => {
    const day = new Date("2024-06-21");
    const sheet = await firstSheet(
      [
        [1, { value: day, style: "loud" }],
        { cells: [2], heightPoints: 30, hidden: true, outlineLevel: 1, style: "loud" },
      ],
      {
        dateSystem: 1904,
        view: { frozenColumns: 1, zoomPercent: 150, gridLines: false, rightToLeft: true },
        columns: [
          { width: 30, style: "money" },
          { hidden: true, outlineLevel: 2 },
        ],
        styles: { money: { numberFormat: "#,##0.00" }, loud: { fill: "FFFF00", border: "thin", align: "center" } },
      },
    );
    expect(sheet.views).toMatchObject([{ xSplit: 1, zoomScale: 150, showGridLines: false, rightToLeft: true }]);
    expect(sheet.columns).toMatchObject([{ width: 30 }, { hidden: true, outlineLevel: 2 }]);
    expect(sheet.getRow(2)).toMatchObject({ height: 30, hidden: true, outlineLevel: 1 });
    expect(sheet.getCell("A1").numFmt).toBe("#,##0.00");
    expect(sheet.getCell("A2").alignment).toEqual({ horizontal: "center" });
    expect(sheet.getCell("B1").value).toEqual(day);
    expect(sheet.getCell("B1").style).toMatchObject({
      fill: { fgColor: { argb: "FFFFFF00" } },
      border: { top: { style: "thin" } },
    });
  });

  test("strings are inline unless the table has them", async () => {
    const rows = [["a", "b"], { cells: ["a", 1] }];
    const bytes = await written(rows, { sharedStrings: ["b"] });
    const parts = await WorkbookPackage.open(bufferAccess(bytes), {
      maxInflation: 500,
      inflationGraceBytes: 0,
      maxRowBytes: 999,
    });
    expect(await collectSharedStrings(rows)).toEqual(["a", "b"]);
    expect(await parts.text("xl/worksheets/sheet1.xml")).toContain('<is><t>a</t></is></c><c r="B1" t="s"><v>0</v>');
  });

  test("the compression level is obeyed", async () => {
    const rows = Array(1000).fill(["the same again"]);
    expect((await written(rows, { compressionLevel: 0 })).length).toBeGreaterThan(5 * (await written(rows)).length);
  });

  test("rows are pulled only as bytes are, and go on in a new sheet when one is full", async () => {
    let pulled = 0;
    function* rows() {
      while (++pulled <= 1_048_576) yield pulled < 1_048_575 ? [] : [pulled];
    }
    const chunks = writeWorkbook(rows(), { columns: [{ name: "n" }], compressionLevel: 1 });
    const { value: first } = await chunks[Symbol.asyncIterator]().next();
    expect(pulled).toBeLessThan(50_000);
    const bytes = Buffer.concat([first, await bytesOf(chunks)]);
    const header = { line: 1, cells: ["n"] };
    expect(await readBack(bytes, { sheet: 1 })).toEqual([header, { line: 1_048_576, cells: [1_048_575] }]);
    expect(await readBack(bytes, { sheet: "Sheet1 (2)" })).toEqual([header, { line: 2, cells: [1_048_576] }]);
  });

  test.each([
    ["cell_too_long", [["x".repeat(32_768)]], {}],
    ["too_many_columns", [Array(16_385).fill(1)], {}],
    ["invalid_value", [[{ expression: "A1" }]], {}],
    ["invalid_value", [[new Date(NaN)]], {}],
    ["unknown_style", [[{ value: 1, style: "none" }]], {}],
    ["invalid_sheet_name", [], { sheetName: "a/b" }],
    ["invalid_shared_strings", [], { sharedStrings: ["a", "a"] }],
    ["invalid_shared_strings", [], { sharedStrings: Array(1) }],
    ["invalid_color", [], { styles: { red: { fill: "red" } } }],
    ["invalid_option", [], { compressionLevel: 10 }],
  ])("%s is refused (%#)", async (code, rows, options) => {
    await expect(written(rows, options)).rejects.toMatchObject({ code });
  });
});
