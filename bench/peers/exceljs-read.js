// exceljs-read.js INPUT OUTPUT: a workbook of the orders shape as NDJSON.
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import ExcelJS from "exceljs";

const [input, output] = process.argv.slice(2);

async function* lines() {
  let names;
  let text = "";
  for await (const sheet of new ExcelJS.stream.xlsx.WorkbookReader(input, { styles: "cache" })) {
    for await (const { values } of sheet) {
      if (names)
        text += `${JSON.stringify(Object.fromEntries(names.map((name, index) => [name, values[index + 1] ?? null])))}\n`;
      names ??= values.slice(1);
      if (text.length < 65_536) continue;
      yield text;
      text = "";
    }
  }
  yield text;
}

await pipeline(lines, createWriteStream(output));
