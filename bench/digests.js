// Sums of what an output holds, in order, which are the same however a tool spells its values.
import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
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

export async function digestOfRows(rows) {
  let count = 0;
  let sum = 0;
  for await (const values of rows) {
    count++;
    sum = crc32(`${values.map(spelled).join("\0")}\n`, sum);
  }
  return `${count} rows, ${sum.toString(16)}`;
}

export function digestOfNdjson(path) {
  async function* rows() {
    for await (const line of createInterface(createReadStream(path))) yield Object.values(JSON.parse(line));
  }
  return digestOfRows(rows());
}

export function digestOfCsv(path, delimiter) {
  return digestOfRows(readCsvFile(path, { dialect: { delimiter } }));
}
