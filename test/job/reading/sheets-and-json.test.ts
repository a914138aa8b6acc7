import { describe, expect, it } from "vitest";
import { sheetXml, workbookOf } from "../../xlsx/workbook-fixtures.js";
import { read, repeat } from "./jobs.js";
import { workbook } from "./sample.js";

const TABLE = [
  ["id", "code", "amount", "day", "paid"],
  [1, "007", 1.234, new Date("2024-03-04"), true],
  [2, 12, null, new Date("2024-01-31"), false],
];
const AS_TEXT = [
  { id: "1", code: "007", amount: "1.234", day: "2024-03-04", paid: "true" },
  { id: "2", code: "12", amount: "", day: "2024-01-31", paid: "false" },
];
const shifted = (rows) => rows.map((row) => [null, null, ...row]);

describe("a workbook", () => {
  it.each(
    [
      ["alone", { S: TABLE }],
      ["under a title, above a note", { S: [["Orders for March"], [], ...TABLE, [], ["Source: the shop"]] }],
      [
        "under scattered notes",
        { S: [["some"], ["notes", null, null, null, "here"], ["and", "a", null, "few", "more"], ...TABLE] },
      ],
      ["away from the corner", { S: [["Orders for March"], [], ...shifted(TABLE)] }],
      ["with its header twice", { S: [...TABLE.slice(0, 2), TABLE[0], TABLE[2]] }],
      ["after an empty sheet", { A: [], S: TABLE }],
      ["on a named sheet", { A: [["x"]], S: TABLE }, { sheet: "S" }],
      ["on a numbered sheet", { A: [["x"]], S: TABLE }, { sheet: 2 }],
      ["in a range", { S: [[1, 2, 3], ...TABLE.map((row) => [9, ...row, 9]), [9, 9]] }, { range: "B2:F4" }],
    ].map(([name, sheets, options]) => [name, { sheets, options }]),
  )("gives text as CSV would: %s", async (_, { sheets, options }) => {
    expect((await read(await workbook(sheets), { read: options })).rows).toEqual(AS_TEXT);
  });

  it("keeps its cells' types under infer", async () => {
    expect((await read(await workbook({ S: TABLE }), { infer: true })).rows).toEqual([
      { id: 1, code: "007", amount: 1.234, day: "2024-03-04", paid: true },
      { id: 2, code: 12, amount: null, day: "2024-01-31", paid: false },
    ]);
  });

  it("does not apply the spelling of text to a number cell", async () => {
    const spec = { columns: [{ name: "n", type: "decimal", decimal: "," }] };
    expect((await read(await workbook({ S: [["n"], [1.234], ["1.234"]] }), spec)).rows).toEqual([
      { n: 1.234 },
      { n: 1234 },
    ]);
  });

  it("rejects a late value on either side of the table", async () => {
    const rows = [["id"], ...Array.from({ length: 2100 }, (_, id) => [id])];
    const { rejects, report } = await read(await workbook({ S: [...shifted(rows), [5, null, 1], [null, null, 1, 5]] }));
    expect(rejects).toMatchObject(
      [2102, 2103].map((line) => ({ line, message: expect.stringContaining("read.range") })),
    );
    expect(report.read.range).toBe("C1");
  });

  it("names the other sheets, also when the first lacks the columns", async () => {
    const content = await workbook({ "Read me": [["Hello"]], Orders: TABLE });
    expect((await read(content)).report.warnings[0].message).toContain('"Orders"');
    expect((await read(content, { columns: [{ name: "id" }] })).report.error.message).toContain('"Orders"');
  });

  const whole = workbookOf({ S: sheetXml(repeat(500, (n) => `<row><c><v>${n}</v></c></row>`)) }, { level: 0 });
  it.each(
    [
      ["truncated", whole.subarray(0, 4000), /cut short|truncated|incomplete/i],
      [
        "corrupt",
        Buffer.from(whole.toString("latin1").replace("<v>400<", "<v>401<"), "latin1"),
        /checksum|damaged|corrupt/i,
      ],
      ["a bomb", workbookOf({ S: sheetXml(" ".repeat(8 << 20)) }), /maxInflation/],
      ["full of entities", workbookOf({ S: `<!DOCTYPE x [<!ENTITY a "b">]>${sheetXml("")}` }), /entit|DOCTYPE/i],
      ["an old .xls", Buffer.concat([Buffer.from("d0cf11e0a1b11ae1", "hex"), Buffer.alloc(2000)]), /\.xls\b/],
    ].map(([name, content, message]) => [name, { content, message }]),
  )("is refused if it is %s", async (_, { content, message }) => {
    const { report, lines } = await read(content, { limits: { inflationGraceBytes: 1 << 20 } });
    expect([report.error?.message, lines]).toEqual([expect.stringMatching(message), []]);
  });
});

describe("JSON", () => {
  const many = repeat(50_001, (id) => `{"id":${id}}`);

  it("keeps its own types and digits", async () => {
    const line = '{"a":12345678901234567890.10,"b":"1","c":[1.0,{"d":null}],"e":null,"f":"","g":true}';
    expect((await read(`${line}\n`)).lines).toEqual([line]);
    expect((await read(`[ ${line} ]`)).lines).toEqual([line]);
  });

  it("rejects a bad line, counting lines from the file's top", async () => {
    const { rows, rejects, report } = await read('# a note\n{"a":1}\n{"a":\n\n[1]\n{"b":2}\n');
    expect(rows).toEqual([
      { a: 1, b: null },
      { a: null, b: 2 },
    ]);
    expect(rejects).toMatchObject([
      { line: 3, code: "invalid_json" },
      { line: 5, code: "not_an_object" },
    ]);
    expect(report.skipped.first).toMatchObject([{ line: 1 }]);
  });

  it("fails on a broken array, naming the line", async () => {
    expect((await read('[{"a":1},\n{"a":}]')).report.error).toMatchObject({
      code: "invalid_json",
      message: expect.stringMatching(/line 2/i),
    });
  });

  it("rejects a row with a late key, unless it is declared", async () => {
    const content = `${many}{"id":0,"late":1}\n`;
    expect((await read(content)).rejects).toMatchObject([{ line: 50_002, code: "unknown_key", column: "late" }]);
    const declared = await read(content, { columns: [{ name: "id" }, { name: "late" }] });
    expect([declared.rows.at(-1), declared.warnings]).toEqual([{ id: 0, late: 1 }, ["missing_column"]]);
  });

  it("treats a key that no row has as a missing column", async () => {
    const columns = (required) => [{ name: "id" }, { name: "amuont", required }];
    const content = '{"id":1,"amount":2}\n';
    expect((await read(content, { columns: columns(false) })).report.warnings[0].message).toContain(
      'did you mean "amount"',
    );
    expect((await read(content, { columns: columns(true) })).report.error.code).toBe("missing_columns");
  });
});
