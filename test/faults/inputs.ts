// One table, saved in each of the ways that a job must be able to resume in.
import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { sheetXml, workbookOf } from "../xlsx/workbook-fixtures.js";

const NAMES = ["id", "customer", "note", "amount"];
const NOTES = ["plain", 'says "hello", twice', "二行に\nわたる表", "ソース能力", "1,2\n3,4"];

export const COLUMNS = [
  { name: "id", type: "int64" },
  { name: "customer" },
  { name: "note" },
  { name: "amount", type: "int64" },
  { name: "line", source: "line" },
];

/** The rows whose amount is no number. */
export const isBad = (id: number) => id % 23 === 0;

export const idsUpTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

const rowsOf = (count: number) =>
  idsUpTo(count).map((id) => [`${id}`, `顧客${id % 7}`, NOTES[id % 5], isBad(id) ? "many" : `${(id * 7919) % 10_007}`]);

const objectsOf = (count: number) =>
  rowsOf(count).map((row) => JSON.stringify(Object.fromEntries(NAMES.map((name, place) => [name, row[place]]))));

/** With a blank line now and then, and one at the end. */
function csvOf(count: number, extra: string[] = []): string {
  const field = (text) => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const lines = [NAMES, ...rowsOf(count)].map(
    (row, id) =>
      [...row, ...(id === 0 ? extra.map(() => "filler") : extra)].map(field).join(",") + (id % 50 === 49 ? "\r\n" : ""),
  );
  return `${lines.join("\r\n")}\r\n\r\n`;
}

function workbook(count: number) {
  const cells = (row) => row.map((text) => `<c t="inlineStr"><is><t>${text}</t></is></c>`).join("");
  const rows = [NAMES, ...rowsOf(count), [" "]].map((row) => `<row>${cells(row)}</row>`);
  return workbookOf({ Orders: sheetXml(rows.join("")) });
}

/** For each, the object's name and its bytes with so many rows. */
export const INPUTS = {
  "plain CSV": { name: "in.csv", bytes: (count) => Buffer.from(csvOf(count)) },
  // Its last column is not among those written, which makes a small output of a large input.
  "wide CSV": { name: "in.csv", bytes: (count) => Buffer.from(csvOf(count, ["x".repeat(8192)])) },
  "UTF-16": { name: "in.csv", bytes: (count) => Buffer.from(`\ufeff${csvOf(count)}`, "utf16le") },
  Shift_JIS: {
    name: "in.csv",
    bytes: (count) => iconv.encode(csvOf(count), "shift_jis"),
    read: { encoding: "shift_jis" },
  },
  gzip: { name: "in.csv.gz", bytes: (count) => gzipSync(csvOf(count)) },
  XLSX: { name: "in.xlsx", bytes: workbook },
  NDJSON: { name: "in.ndjson", bytes: (count) => Buffer.from(`${objectsOf(count).join("\n")}\n`) },
  "a JSON array": { name: "in.json", bytes: (count) => Buffer.from(`[\n${objectsOf(count).join(",\n")}\n]\n`) },
};
