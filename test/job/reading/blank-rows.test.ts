import { expect, it } from "vitest";
import { read } from "./jobs.js";

const BLANK = { column_1: "", column_2: "" };

it.each([
  ["above the first text", ",\n\n,\n1,2\n,\n", [BLANK, BLANK, { column_1: "1", column_2: "2" }, BLANK]],
  ["in a file of nothing else", ",\n\n,\n", [BLANK, BLANK]],
  ["but not empty lines", "\n\n", []],
])("keepBlankRows keeps bare delimiters with no header, %s", async (_, content, rows) => {
  const result = await read(content, { read: { header: false, delimiter: ",", keepBlankRows: true } });
  expect([result.report.status, result.rows]).toEqual(["done", rows]);
});
