// exceljs-write.js INPUT OUTPUT: the orders shape as a workbook of typed cells.
import { createReadStream } from "node:fs";
import { parse } from "csv-parse";
import ExcelJS from "exceljs";

const [input, output] = process.argv.slice(2);
const workbook = new ExcelJS.stream.xlsx.WorkbookWriter({ filename: output, useStyles: true });
const sheet = workbook.addWorksheet("Sheet1");
let isHeader = true;
for await (const row of createReadStream(input).pipe(parse())) {
  const [id, placedAt, customer, city, sku, quantity, price, paid, shipOn, note] = row;
  const typed = [
    Number(id),
    new Date(placedAt),
    customer,
    city,
    sku,
    Number(quantity),
    Number(price),
    paid === "true",
    new Date(shipOn),
    note || null,
  ];
  sheet.addRow(isHeader ? row : typed).commit();
  isHeader = false;
}
await workbook.commit();
