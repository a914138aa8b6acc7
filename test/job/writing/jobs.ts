// Running a job over some text in a folder of its own, and reading back what it wrote.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ExcelJS from "exceljs";
import { expect } from "vitest";
import { runJob } from "../../../src/worker/run-job.js";
import { tempFolder } from "../../services/scratch.js";

/** Leaves nothing to detection. */
export const PLAIN_CSV = {
  format: "csv",
  compression: "none",
  encoding: "utf-8",
  delimiter: ",",
  quote: '"',
  comment: null,
  trim: "none",
  header: true,
  headerRows: 1,
  skipLines: 0,
  footer: false,
  keepBlankRows: true,
  padShortRows: false,
  trailingDelimiter: false,
};

export const AWKWARD_TEXTS = [
  "plain",
  " edges ",
  'say "hi"',
  "a,b;c|d\te",
  "two\nlines",
  "cr\rand\r\ncrlf",
  "back\\slash\\",
  "it's",
  "<b>&amp;</b> ]]>",
  "é 品 😀 \u2028 \ufeff \u200f",
  "0123456789abcdef".repeat(5) + '"',
];

export const csvOf = (rows) =>
  rows.map((row) => `${row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join(",")}\n`).join("");

export const linesOf = (count, lineOf) =>
  Array.from({ length: count }, (_, index) => `${lineOf(index + 1)}\n`).join("");

/** Addresses with no scheme are in the job's folder. `transform` is the source of a module. */
export async function attempt(input, { outputs, rejects, transform, ...spec }, options = {}) {
  const folder = options.folder ?? tempFolder();
  const path = (name) => (/^\w+:\/\/|^-$/.test(name) ? name : join(folder, name));
  writeFileSync(path("input"), input);
  if (transform) writeFileSync(path("transform.mjs"), transform);
  const report = await runJob(
    {
      input: path("input"),
      read: PLAIN_CSV,
      ...spec,
      transform: transform && "test",
      outputs: outputs.map((each) => (typeof each === "string" ? { to: path(each) } : { ...each, to: path(each.to) })),
      rejects: rejects?.to ? { ...rejects, to: path(rejects.to) } : rejects,
    },
    { threads: 1, state: path("state"), transforms: { test: path("transform.mjs") }, ...options },
  );
  const bytes = (name) => readFileSync(path(name));
  const text = (name) => String(bytes(name));
  return {
    report,
    path,
    bytes,
    text,
    has: (name) => existsSync(path(name)),
    objects: (name) =>
      text(name)
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    workbook: (name) => new ExcelJS.Workbook().xlsx.readFile(path(name)),
  };
}

/** As `attempt`, for a job that must succeed. */
export async function convert(input, spec, options?) {
  const result = await attempt(input, spec, options);
  expect(result.report.error).toBeUndefined();
  expect(result.report.status).toBe("done");
  return result;
}

export function valuesOf(sheet) {
  const { rowCount, columnCount } = sheet;
  return Array.from({ length: rowCount }, (_, row) =>
    Array.from({ length: columnCount }, (_, column) => sheet.getCell(row + 1, column + 1).value),
  );
}
