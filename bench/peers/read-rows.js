// read-rows.js rowmill|udsv|csv-parse arrays|objects|typed INPUT
// Streams a file's rows, touches every field, and prints the count of rows and a sum over the fields.
import { createReadStream } from "node:fs";

const [reader, as, input] = process.argv.slice(2);
let count = 0;
let sum = 0;

const touch = {
  arrays(row) {
    for (let index = 0; index < row.length; index++) sum += row[index].length;
    count++;
  },
  objects(row) {
    for (const name in row) sum += row[name].length;
    count++;
  },
  typed(row) {
    for (const name in row)
      sum += typeof row[name] === "number" ? Math.trunc(row[name]) : String(row[name] ?? "").length;
    count++;
  },
}[as];

const isNumber = (name) => /^(id|quantity|price|stars|s\d+)$/.test(name);

const READERS = {
  async rowmill() {
    const { readCsvFile } = await import("../../dist/csv.js");
    for await (const rows of readCsvFile(input, {
      as: as === "typed" ? await schema(readCsvFile) : as,
      header: true,
    }).batches()) {
      for (const row of rows) touch(row);
    }
  },

  async udsv() {
    const { inferSchema, initParser } = await import("udsv");
    let parser;
    for await (const text of createReadStream(input, "utf8")) {
      parser ??= initParser(inferSchema(text, { col: ",", encl: '"' }));
      parser.chunk(text, as === "arrays" ? parser.stringArrs : parser.stringObjs, (row) => void touch(row));
    }
    parser.end();
  },

  async "csv-parse"() {
    const { parse } = await import("csv-parse");
    const options = as === "arrays" ? { from: 2 } : { columns: true, cast: as === "typed" };
    await new Promise((resolve, reject) =>
      createReadStream(input).pipe(parse(options)).on("data", touch).on("end", resolve).on("error", reject),
    );
  },
};

async function schema(readCsvFile) {
  const { byName, field } = await import("../../dist/record.js");
  const fieldOf = (name) => (isNumber(name) ? field.float() : name === "paid" ? field.boolean() : field.text());
  for await (const names of readCsvFile(input))
    return byName(Object.fromEntries(names.map((name) => [name, fieldOf(name)])));
}

await READERS[reader]();
console.log(`${count} rows, ${sum}`);
