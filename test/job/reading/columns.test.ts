import { describe, expect, it } from "vitest";
import { read, repeat, run, saved } from "./jobs.js";

it("selects, renames and fills columns", async () => {
  const input = saved("Order No,skip,Channel\n7,x,\n\n8,y,SHOP\n");
  const columns = [
    { name: "channel", values: ["web", "shop"], default: "web" },
    { name: "id", from: "order_no", type: "int32" },
    { name: "second", from: 2 },
    { name: "region", default: "eu" },
    { name: "version", value: 3 },
    ...["object", "line", "row"].map((source) => ({ name: source, source })),
  ];
  const { rows, warnings } = await run({ input, columns });
  const constants = { region: "eu", version: 3, object: input };
  expect(rows).toEqual([
    { channel: "web", id: 7, second: "x", ...constants, line: 2, row: 1 },
    { channel: "shop", id: 8, second: "y", ...constants, line: 4, row: 2 },
  ]);
  expect(warnings).toEqual([]);
});

it.each([
  ["char", "é", '"é"'],
  ["bytes", "aGk=", '"aGk="'],
  ["int8", "-128", "-128"],
  ["int64", "-9223372036854775808", "-9223372036854775808"],
  ["uint64", "18446744073709551615", "18446744073709551615"],
  ["decimal", "0.12345678901234567890120", "0.12345678901234567890120"],
  ["float", "1.5E+03", "1500"],
  ["time", "3:05 PM", '"15:05:00"'],
  ["timestamp", "2024-03-04 10:30:00+01:00", '"2024-03-04T09:30:00Z"'],
  ["json", "[ 1.10 ]", "[1.10]"],
  ["int32", "N/A", "null"],
  ["text", "N/A", '"N/A"'],
])("writes the %s %s exactly", async (type, text, json) => {
  const { lines } = await read(`id,value\n1,${text}\n`, { columns: [{ name: "value", type }], read: { header: true } });
  expect(lines).toEqual([`{"value":${json}}`]);
});

it("takes spellings from read, unless a column has its own", async () => {
  const columns = [
    { name: "a", type: "timestamp" },
    { name: "b", type: "date", dateOrder: "mdy" },
  ];
  const { rows } = await read("a,b\n03/04/2024 12:00,03/04/2024\n", {
    columns,
    read: { dateOrder: "dmy", timeZone: "Europe/Paris" },
  });
  expect(rows).toEqual([{ a: "2024-04-03T10:00:00Z", b: "2024-03-04" }]);
});

it("filters, and counts what it leaves out", async () => {
  const where = [
    { column: "n", above: 2, notEquals: 10 },
    { column: "tag", in: ["t0"] },
  ];
  const { rows, report } = await read(`n,tag\n${repeat(12, (n) => `${n},t${n % 2}`)}`, { infer: true, where });
  expect(rows.map(({ n }) => n)).toEqual([4, 6, 8, 12]);
  expect(report.rows).toEqual({ read: 12, written: 4, rejected: 0, filtered: 8 });
});

it("gives awkward names a place of their own", async () => {
  const { lines } = await read("__proto__,,a,a\n1,2,3,\n");
  expect(lines).toEqual(['{"__proto__":"1","column_2":"2","a":"3","a_2":""}']);
});

it("infers only what keeps its meaning", async () => {
  const { lines } = await read(
    "zip,card,n,ok,day\n01234,4111111111111111,1.50,yes,03/04/2024\n54321,4111111111111112,,no,05/06/2024\n",
    { infer: true },
  );
  expect(lines).toEqual([
    '{"zip":"01234","card":"4111111111111111","n":1.50,"ok":true,"day":"03/04/2024"}',
    '{"zip":"54321","card":"4111111111111112","n":null,"ok":false,"day":"05/06/2024"}',
  ]);
});

describe("a guess is in the report, and the job can overrule it", () => {
  it.each([
    ["encoding", Buffer.from("a,b\ncaf\xe9,1\n", "latin1"), "windows-1252", "windows-1251", { a: "cafй", b: "1" }],
    ["delimiter", "a;b\nx;1\n", ";", ",", { "a;b": "x;1" }],
    ["quote", 'a,b\n"x",1\n', '"', null, { a: '"x"', b: "1" }],
    ["escape", 'a,b\n"x\\"y",1\n', "\\", null, { a: expect.stringContaining("x\\"), b: "1" }],
    ["trim", "a, b\nx, 1\n", "start", "none", { a: "x", b: " 1" }],
    ["header", "a,b\nx,1\n", true, false, { column_1: "a", column_2: "b" }],
    ["skipLines", "Our title\n\na,b\nx,1\ny,2\n", 2, 3, { column_1: "x", column_2: "1" }],
    ["headerRows", "a,b\n,kg\nx,1\ny,2\n", 2, 1, { a: "", b: "kg" }],
    ["trailingDelimiter", "a,b,\nx,1,\n", true, false, { a: "x", b: "1", column_3: "" }],
    ["padShortRows", "a,b,c\nx,1\ny,2\nz,3,w\n", true, false, { a: "z", b: "3", c: "w" }],
    ["comment", "a,b\n# c\nx,1\n# d\ny,2\n", "#", null, { a: "x", b: "1" }],
    ["format", '{"a":1}\n{"a":2}\n', "ndjson", "csv", { '{"a":1}': '{"a":2}' }],
  ])("%s", async (key, content, guessed, given, firstRow) => {
    const { report } = await read(content);
    expect(report.read[key]).toBe(guessed);
    expect(report.detected).toContain(key);

    const overruled = await read(content, { read: { [key]: given } });
    expect(overruled.rows[0]).toEqual(firstRow);
    expect(overruled.report.read[key]).toBe(given);
    expect(overruled.report.detected).not.toContain(key);
  });

  it("spellings, by column", async () => {
    const content = "n;day\n1,5;31/01/2024\n2,250;02/03/2024\n";
    expect((await read(content, { infer: true })).report.columns).toMatchObject([
      { type: "decimal", inferred: true, decimal: "," },
      { type: "date", inferred: true, dateOrder: "dmy" },
    ]);
    const columns = [
      { name: "n", type: "decimal", decimal: "." },
      { name: "day", type: "date", dateOrder: "mdy" },
    ];
    expect((await read(content, { columns })).rows).toEqual([{ n: 2250, day: "2024-02-03" }]);
  });

  it("a footer", async () => {
    const content = "id,name\n1,Ann\n2,Bob\n\nSource: the shop\n";
    expect((await read(content)).report.skipped.first).toMatchObject([{ line: 5, text: "Source: the shop" }]);
    expect((await read(content, { read: { footer: false } })).rejects).toMatchObject([{ line: 5 }]);
  });
});

it("keeps a totals row, and warns", async () => {
  const { rows, warnings } = await read("shop,sales\nmill,1\nfarm,2\nTotal,3\n");
  expect([rows.length, warnings]).toEqual([3, ["totals_row"]]);
});

it.each([",", "||"])("counts every line that it passes over, with %s", async (delimiter) => {
  const content = `${repeat(30, (n) => `junk ${n}`)}a,b\n%x\n1,2\n`.replaceAll(",", delimiter);
  const { report } = await read(content, { read: { skipLines: 30, comment: "%" } });
  expect([report.skipped.lines, report.rows.written]).toEqual([31, 1]);
});
