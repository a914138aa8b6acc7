// csv-parse-iconv.js INPUT OUTPUT: reads the legacy shape with its types, told everything that rowmill has to detect.
import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { parse } from "csv-parse";
import iconv from "iconv-lite";

const [input, output] = process.argv.slice(2);
const number = (text) => Number(text.replaceAll(".", "").replace(",", "."));

async function* typed(rows) {
  let lines = "";
  for await (const row of rows) {
    for (const name of ["id", "Menge", "Preis", "Summe"]) row[name] = number(row[name]);
    row.Datum = `${row.Datum.slice(6)}-${row.Datum.slice(3, 5)}-${row.Datum.slice(0, 2)}`;
    lines += `${JSON.stringify(row)}\n`;
    if (lines.length < 65_536) continue;
    yield lines;
    lines = "";
  }
  yield lines;
}

await pipeline(
  createReadStream(input),
  iconv.decodeStream("windows-1252"),
  parse({ delimiter: ";", columns: true }),
  typed,
  createWriteStream(output),
);
