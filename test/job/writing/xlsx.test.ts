import { describe, expect, test } from "vitest";
import { bufferAccess, WorkbookPackage } from "../../../src/xlsx/workbook-package.js";
import { unescapeText } from "../../../src/xlsx/xml-text.js";
import { attempt, AWKWARD_TEXTS, convert, csvOf, linesOf, PLAIN_CSV, valuesOf } from "./jobs.js";

async function sheetOf(input, spec = {}, options = {}) {
  const job = await convert(input, { outputs: [{ to: "out.xlsx", ...options }], ...spec });
  const workbook = await job.workbook("out.xlsx");
  const [sheet] = workbook.worksheets;
  return { ...job, workbook, sheet, values: valuesOf(sheet) };
}

async function partOf(job, name) {
  const limits = { maxInflation: Infinity, inflationGraceBytes: Infinity, maxRowBytes: Infinity };
  return (await WorkbookPackage.open(bufferAccess(job.bytes("out.xlsx")), limits)).text(name);
}

/** What is stored for each value of one typed column: a number, or text. */
async function stored(type, texts, options = {}) {
  const job = await convert(`v\n${texts.join("\n")}\n`, {
    columns: [{ name: "v", type }],
    outputs: [{ to: "out.xlsx", header: false, ...options }],
  });
  const xml = await partOf(job, "xl/worksheets/sheet1.xml");
  return [...xml.matchAll(/<v>(.*?)<|<t>(.*?)</g)].map(([, number, text]) => text ?? Number(number));
}

const formatsOf = (sheet, row) => valuesOf(sheet)[0].map((_, place) => sheet.getCell(row, place + 1).numFmt);

describe("text", () => {
  test("comes back cell for cell, and is never a formula", async () => {
    const texts = [...AWKWARD_TEXTS, "=1+1", "+A1", "@SUM(A1)", "#N/A", "size_x1080p", "x".repeat(32_767)];
    const rows = [["<a> & b", "=b"], ...texts.map((text) => [text, text])];
    const { values, report } = await sheetOf(csvOf(rows));
    expect(values).toEqual(rows);
    expect(report.guardedCells).toBe(0);
  });

  test("that XML cannot hold is spelled as Excel spells it", async () => {
    const texts = ["\0\x01\x1f", "\ufffe\uffff", "_x0041_", "_x0041\x01", "_x005F_x0041_"];
    const { values } = await sheetOf(csvOf([["a"], ...texts.map((text) => [text])]));
    expect(values.slice(1).flat().map(unescapeText)).toEqual(texts);
  });

  test("of over 32,767 characters rejects its row, however many bytes they take", async () => {
    const rows = [
      ["a", "b"],
      ["k", "品".repeat(32_767)],
      ["l", "x".repeat(32_768)],
      ["m", "😀".repeat(16_384)],
      ["n", "y"],
    ];
    const { values, report } = await sheetOf(csvOf(rows));
    expect(values.map(([a]) => a)).toEqual(["a", "k", "n"]);
    expect(report.rejects.first).toMatchObject([3, 4].map((line) => ({ line, column: "b", code: "cell_too_long" })));
  });
});

describe("types", () => {
  const INPUT =
    "id,price,ok,day,at,zip,note\n1,1.50,true,2024-03-04,2024-03-04T10:30:00Z,01234,x\n2,,FALSE,5 Mar 2024,2024-03-05 00:00:01.25,99999,\n";

  test("are inferred for the workbook alone, with formats", async () => {
    const { values, sheet, objects } = await sheetOf(INPUT, { outputs: ["out.xlsx", "out.ndjson"] });
    expect(values.slice(1)).toEqual([
      [1, 1.5, true, new Date("2024-03-04"), new Date("2024-03-04T10:30:00Z"), "01234", "x"],
      [2, null, false, new Date("2024-03-05"), new Date("2024-03-05T00:00:01.250Z"), "99999", null],
    ]);
    expect(formatsOf(sheet, 2)).toEqual([
      undefined,
      "0.00",
      undefined,
      "yyyy-mm-dd",
      "yyyy-mm-dd hh:mm:ss.000",
      undefined,
      undefined,
    ]);
    expect(objects("out.ndjson")[1]).toMatchObject({ id: "2", price: "", ok: "FALSE", day: "5 Mar 2024" });
  });

  test("are not inferred with infer: false, or where one is declared", async () => {
    expect((await sheetOf(INPUT, { infer: false })).values[1].slice(0, 4)).toEqual(["1", "1.50", "true", "2024-03-04"]);
    const columns = [{ name: "id", type: "text" }, { name: "zip", type: "int32" }, { name: "price" }];
    expect((await sheetOf(INPUT, { columns })).values[1]).toEqual(["1", 1234, 1.5]);
    expect((await sheetOf(INPUT, { columns, transform: "export default (row) => row" })).values[1]).toEqual([
      "1",
      1234,
      1.5,
    ]);
  });

  test("are inferred with a column's own spelling", async () => {
    const columns = [
      { name: "day", dateOrder: "mdy" },
      { name: "sum", decimal: "," },
    ];
    expect((await sheetOf("day,sum\n03/04/2024,1.234\n", { columns })).values[1]).toEqual([
      new Date("2024-03-04"),
      1234,
    ]);
  });

  test("cost no value: a null word or a late misfit stays text", async () => {
    const { values, report } = await sheetOf(`n\nNA\n${linesOf(12_000, String)}007\n2.5\n`);
    expect([...values.slice(1, 3), ...values.slice(-2)].flat()).toEqual(["NA", 1, "007", 2.5]);
    expect(report.warnings.map(({ code }) => code)).toEqual(["inferred_misfit"]);
  });

  test("that are mixed in a column each get a format of their own kind", async () => {
    const transform = "export default ({ n }) => ({ a: n === '1' ? 5 : new Date(0), b: n === '1' ? new Date(0) : 5 })";
    const { values } = await sheetOf("n\n1\n2\n", { transform });
    expect(values.slice(1)).toEqual([
      [5, new Date(0)],
      [new Date(0), 5],
    ]);
  });

  test("a number of more than 15 digits is text", async () => {
    const texts = [
      "999999999999999",
      "-0.123456789012345",
      "1.50000000000000000",
      "1234567890123456",
      "0.1234567890123456",
      "1e+400",
    ];
    expect(await stored("decimal", texts)).toEqual([...texts.slice(0, 3).map(Number), ...texts.slice(3)]);
  });

  test("dates follow each system, and those before it are text", async () => {
    const days = [
      "0001-01-01",
      "1899-12-31",
      "1900-01-01",
      "1900-02-28",
      "1900-03-01",
      "1903-12-31",
      "1904-01-01",
      "9999-12-31",
    ];
    expect(await stored("date", days)).toEqual([...days.slice(0, 2), 1, 59, 61, 1461, 1462, 2_958_465]);
    expect(await stored("date", days, { dateSystem: 1904 })).toEqual([...days.slice(0, 6), 0, 2_957_003]);
    const job = await convert("d\n2024-03-04\n", { outputs: [{ to: "out.xlsx", dateSystem: 1904 }] });
    expect(valuesOf((await job.workbook("out.xlsx")).worksheets[0])[1]).toEqual([new Date("2024-03-04")]);
  });

  test("a time finer than a millisecond is text", async () => {
    expect(await stored("time", ["00:00:00", "18:00:00.000000", "12:00:00.0001"])).toEqual([0, 0.75, "12:00:00.0001"]);
    expect(await stored("timestamp", ["1900-03-01T06:00:00", "2024-01-01T00:00:00.123456Z"])).toEqual([
      61.25,
      "2024-01-01T00:00:00.123456Z",
    ]);
  });
});

describe("the look", () => {
  const INPUT = `id,description,day\n1,${"w".repeat(30)},2024-03-04\n1234567.5,${"品".repeat(20)},2024-03-05\n`;

  test("the header is bold, frozen and filtered, and widths fit", async () => {
    const { sheet } = await sheetOf(INPUT);
    expect([1, 2].map((row) => sheet.getCell(row, 3).font?.bold)).toEqual([true, undefined]);
    expect(sheet).toMatchObject({ name: "Sheet1", autoFilter: "A1:C3", views: [{ state: "frozen", ySplit: 1 }] });
    expect(sheet.columns.map(({ width }) => width)).toEqual([11, 42, 12]);
  });

  test("the name, widths, formats and header are options", async () => {
    const options = {
      sheet: 'R&D <"1">',
      header: false,
      widths: { Description: 25 },
      formats: { id: "#,##0.00", day: "dd/mm/yyyy" },
    };
    const { sheet, values } = await sheetOf(INPUT, {}, options);
    expect(sheet.name).toBe(options.sheet);
    expect([sheet.autoFilter, sheet.views[0].state, values[0][0]]).toEqual([undefined, "normal", 1]);
    expect(formatsOf(sheet, 1)).toEqual(["#,##0.00", undefined, "dd/mm/yyyy"]);
    expect(sheet.getColumn(1).width).toBeGreaterThan("1,234,567.50".length);
    expect(sheet.getColumn(2).width).toBe(25);
  });

  test("an option for a column that is not there names the nearest", async () => {
    const { report } = await attempt(INPUT, { outputs: [{ to: "out.xlsx", widths: { descripton: 9 } }] });
    expect(report.error).toMatchObject({ code: "unknown_column", message: expect.stringContaining('"description"') });
  });

  test("a workbook with no rows opens", async () => {
    expect((await sheetOf("a,b\n")).values).toEqual([["a", "b"]]);
    expect((await sheetOf("")).values).toEqual([]);
  });
});

describe("past 1,048,576 rows", () => {
  const LAST = 1_048_576;
  const rowsOf = (xml) =>
    [...xml.matchAll(/<row r="(\d+)"><c r="A\1"[^>]*>(?:<v>|<is><t>)(\w+)/g)].map(
      ([, row, value]) => `${row}:${value}`,
    );

  test.each([
    {
      header: true,
      count: LAST + 4,
      bad: [5, LAST - 1, LAST + 2],
      end: [`${LAST - 1}:${LAST}`, `${LAST}:${LAST + 1}`],
      next: ["1:n", `2:${LAST + 3}`, `3:${LAST + 4}`],
    },
    {
      header: false,
      count: LAST + 1,
      bad: [],
      end: [`${LAST - 1}:${LAST - 1}`, `${LAST}:${LAST}`],
      next: [`1:${LAST + 1}`],
    },
    {
      header: true,
      count: LAST,
      bad: [LAST],
      end: [`${LAST - 1}:${LAST - 2}`, `${LAST}:${LAST - 1}`],
      next: undefined,
    },
  ])(
    "a new sheet starts only when needed (header: $header, rejects: $bad)",
    async ({ header, count, bad, end, next }) => {
      const input = `n\n${linesOf(count, (row) => (bad.includes(row) ? "x" : row))}`;
      const job = await convert(input, {
        read: PLAIN_CSV,
        columns: [{ name: "n", type: "int32" }],
        outputs: [{ to: "out.xlsx", sheet: "Data", header }],
      });
      const names = [...(await partOf(job, "xl/workbook.xml")).matchAll(/<sheet name="(.*?)"/g)].map(
        ([, name]) => name,
      );
      expect(names).toEqual(next ? ["Data", "Data (2)"] : ["Data"]);
      const first = await partOf(job, "xl/worksheets/sheet1.xml");
      expect(first.split("<row ").length - 1).toBe(LAST);
      expect(rowsOf(first.slice(-500)).slice(-2)).toEqual(end);
      expect(first.includes(`<autoFilter ref="A1:A${LAST}"/>`)).toBe(header);
      if (next) expect(rowsOf(await partOf(job, "xl/worksheets/sheet2.xml"))).toEqual(next);
      expect(job.report.outputs[0].rows).toBe(count - bad.length);
    },
  );
});
