import { expect, test } from "vitest";
import { attempt, convert, valuesOf } from "./jobs.js";

const INPUT = "id,tags,price\n1,a;b,1.50\n2,,2.00\n3,boom,3.00\nx,c,4.00\n5,d,5.00\n";
const columns = [{ name: "id", type: "int32" }, { name: "tags" }, { name: "price", type: "decimal" }];

test("rows are mapped, filtered, expanded and rejected alike in every format", async () => {
  const transform = `export default ({ id, tags, price }) => {
    if (tags === "boom") throw new Error("No booms.");
    return tags === "" ? null : tags.split(";").map((tag) => ({ id, tag, price, twice: price * 2 }));
  };`;
  const job = await convert(INPUT, { columns, transform, outputs: ["out.csv", "out.json", "out.xlsx"] });
  const rows = [
    [1, "a", 1.5, 3],
    [1, "b", 1.5, 3],
    [5, "d", 5, 10],
  ];
  expect(job.text("out.csv")).toBe("id,tag,price,twice\n1,a,1.50,3\n1,b,1.50,3\n5,d,5.00,10\n");
  expect(JSON.parse(job.text("out.json")).map(Object.values)).toEqual(rows);
  expect(valuesOf((await job.workbook("out.xlsx")).worksheets[0])).toEqual([["id", "tag", "price", "twice"], ...rows]);
  expect(job.report.rows).toEqual({ read: 5, written: 2, rejected: 2, filtered: 1 });
  expect(job.report.outputs.map((output) => output.rows)).toEqual([3, 3, 3]);
  expect(job.objects("out.rejects.ndjson")).toMatchObject([
    { line: 4, code: "transform_failed", message: "No booms.", raw: "3,boom,3.00" },
    { line: 5, code: "invalid_value" },
  ]);
});

test("a row that an output refuses takes its siblings with it, and is one reject", async () => {
  const transform = "export default ({ a }) => [{ v: a }, { v: a === '2' ? '品' : 'ok' }, { v: a === '2' ? '品' : a }]";
  const job = await convert("a\n1\n2\n3\n", { transform, outputs: [{ to: "out.csv", encoding: "ascii" }] });
  expect(job.text("out.csv")).toBe("v\n1\nok\n1\n3\nok\n3\n");
  expect(job.report.rows).toMatchObject({ read: 3, written: 2, rejected: 1 });
});

test("it sees typed values after the filters, and what it leaves alone keeps its digits and its place", async () => {
  const input = 'n,2024,big,doc\n1.50,a,9007199254740993,"{""k"":1.10}"\n7,b,1,1\n';
  const job = await convert(input, {
    columns: [
      { name: "n", type: "decimal" },
      { name: "2024" },
      { name: "big", type: "int64" },
      { name: "doc", type: "json" },
    ],
    where: [{ column: "n", below: 5 }],
    transform:
      "export default (row) => ({ ...row, types: [row.n, row.big, row.doc].map((value) => typeof value).join() })",
    outputs: ["out.ndjson"],
  });
  expect(job.text("out.ndjson")).toBe(
    '{"n":1.50,"2024":"a","big":9007199254740993,"doc":{"k":1.10},"types":"number,string,object"}\n',
  );
});

test("each kind of value has its form", async () => {
  const transform = `export const columns = ["date", "big", "list", "url", "nothing", "absent"];
    export default () => ({ big: 2n ** 70n, date: new Date(0), list: [1, { a: null }], url: new URL("x:y"), nothing: { toJSON() {} } })`;
  const job = await convert("a\n1\n", { transform, outputs: ["out.csv"] });
  expect(job.text("out.csv")).toBe(
    'date,big,list,url,nothing,absent\n1970-01-01T00:00:00.000Z,1180591620717411303424,"[1,{""a"":null}]",x:y,,\n',
  );
});

test.each([
  ["{ a: NaN }", "NaN"],
  ["{ a: new Set([1]) }", "Set"],
  ["{ a() {} }", "Function"],
  ["{ a: new Date(NaN) }", "Invalid"],
  ["{ late: 1 }", '"late", which is no column'],
  ["new Map()", "must give an object"],
  ["[[]]", "must give an object"],
  ["false", "must give an object"],
  ["Promise.reject(new Error())", "must give an object"],
])("a result of %s rejects its row", async (result, message) => {
  const transform = `export const columns = ["a"]; export default (row) => (row.a === "2" ? ${result} : row)`;
  const job = await convert("a\n1\n2\n", { transform, outputs: ["out.csv"] });
  expect(job.text("out.csv")).toBe("a\n1\n");
  expect(job.report.rejects.first).toMatchObject([
    { row: 2, code: "transform_failed", message: expect.stringContaining(message) },
  ]);
});

test.each([
  ["export default async (row) => row", {}, "invalid_transform"],
  ["export const columns = ['a', 'a']; export default (row) => row", {}, "invalid_transform"],
  ["throw new Error('at load')", {}, "invalid_transform"],
  ["export default (row) => row", { transforms: {} }, "unknown_transform"],
])("the module %j with %j fails the job", async (transform, options, code) => {
  const job = await attempt("a\n1\n", { transform, outputs: ["out.csv"] }, options);
  expect([job.report.error?.code, job.has("out.csv")]).toEqual([code, false]);
});
