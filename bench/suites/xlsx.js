import { statSync } from "node:fs";
import { basename } from "node:path";
import { digestOfNdjson } from "../digests.js";
import { peer, race, rowmill, timed } from "../measure.js";

/**
 * Dates are compared to the second, as exceljs reads them all as times. Text that is not ASCII is left out, since its
 * streaming reader damages a character that is split between two chunks.
 */
function digestOfSheetRows(path) {
  const second = (text) =>
    new Date(
      Math.round(Date.parse(text.length > 10 && !text.endsWith("Z") ? `${text}Z` : text) / 1000) * 1000,
    ).toISOString();
  const ascii = (text) => text?.replace(/[^ -~\n]+/g, "");
  return digestOfNdjson(path, (row) => ({
    ...row,
    placed_at: second(row.placed_at),
    ship_on: second(row.ship_on),
    city: ascii(row.city),
    note: ascii(row.note),
  }));
}

export default async function ({ inputs, megabytes, runs, out }) {
  const size = megabytes / 40;
  const [workbook, rows] = [out("out.xlsx"), out("out.ndjson")];
  const [small, large] = [await inputs.shape("orders", size), await inputs.shape("orders", size * 10)];
  const write = (name, input) => ({ name, command: rowmill("run", input, "--to", workbook), output: workbook });
  const read = (name, input) => ({ name, command: rowmill("run", input, "--infer", "--to", rows), output: rows });

  const sizes = [];
  function digest(file) {
    sizes.push(statSync(file).size);
    timed(read("", file).command);
    return digestOfSheetRows(rows);
  }
  const exceljs = { name: "csv-parse and exceljs", command: peer("exceljs-write", large, workbook), output: workbook };
  await race(
    `CSV to XLSX: orders, ${size * 10} MB`,
    [{ ...write("rowmill", large), digest }, { ...exceljs, digest }, write("rowmill, a tenth of the input", small)],
    runs,
  );
  console.log(`  rowmill's workbook is ${(sizes[0] / sizes[1]).toFixed(2)} times the size of exceljs's.`);

  // The workbooks to read are exceljs's own.
  const [smallBook, largeBook] = await Promise.all(
    [small, large].map((input) =>
      inputs.made(`${basename(input)}.xlsx`, (path) => timed(peer("exceljs-write", input, path))),
    ),
  );
  const contenders = [
    { ...read("rowmill", largeBook), digest: digestOfSheetRows },
    { name: "exceljs", command: peer("exceljs-read", largeBook, rows), output: rows, digest: digestOfSheetRows },
    read("rowmill, a tenth of the input", smallBook),
  ];
  await race("XLSX to NDJSON: the same rows", contenders, runs);
}
