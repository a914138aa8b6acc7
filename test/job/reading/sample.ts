import ExcelJS from "exceljs";

export const HEADER = ["id", "name", "amount", "ordered", "paid"];
export const CELLS = [
  ["1", "Zoë Müller", "1234.50", "2024-03-04", "true"],
  ["2", "Lee, Ann", "-3.75", "2024-01-31", "false"],
  ["3", 'Bob "B" Ray', "20.25", "2023-12-25", "true"],
  ["4", "José Pérez", "0.99", "2024-02-29", "false"],
];
export const COLUMNS = [
  { name: "id", type: "int64", required: true },
  { name: "name" },
  { name: "amount", type: "decimal" },
  { name: "ordered", type: "date" },
  { name: "paid", type: "boolean" },
];

export const ndjsonOf = (cells: string[][]) =>
  cells.map(
    ([id, name, amount, ordered, paid]) =>
      `{"id":${id},"name":${JSON.stringify(name)},"amount":${amount},"ordered":"${ordered}","paid":${paid}}`,
  );
export const EXPECTED = ndjsonOf(CELLS);

export function csv(
  rows = [HEADER, ...CELLS],
  { delimiter = ",", open = '"', close = open, escape = close, end = "\n", always = false } = {},
) {
  const field = (text) =>
    always || text.includes(delimiter.trim() || delimiter) || text.includes(close)
      ? open + text.replaceAll(close, escape + close) + close
      : text;
  return rows.map((row) => row.map(field).join(delimiter) + end).join("");
}

/** The sample with one column's values spelled otherwise. */
export const respelled = (name: string, values: string[], dialect = {}) =>
  csv([HEADER, ...CELLS.map((row, index) => row.with(HEADER.indexOf(name), values[index]))], dialect);

export async function workbook(sheets: Record<string, unknown[][]>) {
  const book = new ExcelJS.Workbook();
  for (const [name, rows] of Object.entries(sheets)) book.addWorksheet(name).addRows(rows);
  return Buffer.from(await book.xlsx.writeBuffer());
}
