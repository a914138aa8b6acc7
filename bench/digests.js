// Sums of what an output holds, in order, which are the same however a tool spells its values.
import { createReadStream } from "node:fs";
import { crc32 } from "node:zlib";
import { readCsvFile } from "../dist/csv.js";

/** Tools differ in trailing zeros, in leading ones, in how a time in UTC ends, and in whether "" is null. */
function spelled(value) {
  if (typeof value !== "string") return String(value ?? "");
  if (value.length < 10 && /^\d+$/.test(value)) return String(Number(value));
  return value[13] === ":"
    ? value.replace(/^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.0+)?(Z|\+00(:?00)?)?$/, "$1 $2")
    : value;
}

/** `batches` gives arrays of rows, each an array of values. */
async function digestOfRows(batches) {
  let count = 0;
  let sum = 0;
  for await (const rows of batches) {
    count += rows.length;
    sum = crc32(rows.map((values) => `${values.map(spelled).join("\0")}\n`).join(""), sum);
  }
  return `${count} rows, ${sum.toString(16)}`;
}

export function digestOfNdjson(path, adjust = (row) => row) {
  async function* batches() {
    let rest = "";
    for await (const text of createReadStream(path, "utf8")) {
      const lines = (rest + text).split("\n");
      rest = lines.pop();
      yield lines.map((line) => Object.values(adjust(JSON.parse(line))));
    }
    if (rest !== "") throw new Error(`${path} ends in the middle of a line.`);
  }
  return digestOfRows(batches());
}

export function digestOfCsv(path, delimiter) {
  return digestOfRows(readCsvFile(path, { dialect: { delimiter } }).batches());
}
