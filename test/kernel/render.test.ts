import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CsvRenderer } from "../../src/job/render/csv-renderer.js";
import { JsonRenderer } from "../../src/job/render/json-renderer.js";
import { Spool } from "../../src/job/render/renderer.js";
import { SheetRenderer } from "../../src/job/render/sheet-renderer.js";
import { emptyTally } from "../../src/job/tally.js";
import { CellKind } from "../../src/kernel/abi.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { Table } from "../../src/kernel/table.js";
import { utf8Codec } from "../../src/text/unicode-codecs.js";
import { dateToSerial } from "../../src/xlsx/date-serial.js";
import { escapeText } from "../../src/xlsx/xml-text.js";

const SETTINGS = { seed: 11, numRuns: 1500 };

const textOf = (...pieces) => fc.array(fc.oneof(...pieces), { maxLength: 8 }).map((parts) => parts.join(""));
const anyText = textOf(
  fc.string({ unit: "binary-ascii", maxLength: 4 }),
  fc.string({ unit: "binary", maxLength: 2 }),
  fc.constantFrom(...`"'\\,;|\t\r\n=+-@→`, "0123456789abcde"),
);
const rowsOf = (text) =>
  fc
    .integer({ min: 1, max: 4 })
    .chain((width) => fc.array(fc.array(text, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 4 }));

function render(rows, create, kind = CellKind.Text) {
  const kernel = Kernel.acquire();
  const renderer = create(kernel);
  const table = new Table(kernel, rows[0].length);
  table.reset(rows.map((_, row) => row));
  for (const [row, cells] of rows.entries())
    for (const [place, text] of cells.entries()) table.set(row, place, text, kind);
  renderer.screen?.(table, (row) => table.drop(row));
  const [spool, tally] = [new Spool(), emptyTally()];
  renderer.render(table, spool, tally);
  const kept = rows.filter((_, row) => !table.isDropped(row));
  kernel.release();
  return { text: String(Buffer.concat(spool.pieces().map(({ bytes }) => bytes))), kept, tally };
}

test("JSON is what JSON.stringify gives", () => {
  fc.assert(
    fc.property(rowsOf(anyText), anyText, (rows, stem) => {
      const names = rows[0].map((_, place) => `${stem}_${place}`);
      const { text } = render(rows, (kernel) => new JsonRenderer(kernel, { format: "ndjson" }, names));
      const objects = rows.map((row) => Object.fromEntries(names.map((name, place) => [name, row[place]])));
      expect(text).toBe(objects.map((object) => `${JSON.stringify(object)}\n`).join(""));
    }),
    SETTINGS,
  );
});

const dialects = fc
  .record({
    delimiter: fc.constantFrom(",", ";", "\t", " ", "||", "|;|", "→", "'", "-", "0123456789abcdef"),
    quote: fc.constantFrom('"', "'", "`", null),
    escape: fc.constantFrom(undefined, undefined, "\\", "'"),
    quotesAlways: fc.boolean(),
    lineEnd: fc.constantFrom("\n", "\r\n"),
    guardFormulas: fc.boolean(),
  })
  .map((dialect) => (dialect.quote === null ? { ...dialect, escape: undefined, quotesAlways: false } : dialect))
  .filter(({ delimiter, quote, escape }) => delimiter !== "'" || (quote !== null && quote !== "'" && escape !== "'"));

test("csv-parse reads CSV back in any dialect, with only the counted apostrophes added", () => {
  // csv-parse takes a NUL after a quote for the end of the input.
  const rows = rowsOf(anyText.filter((text) => !text.includes("\0")));
  fc.assert(
    fc.property(rows, dialects, (given, dialect) => {
      const { text, kept, tally } = render(given, (kernel) => new CsvRenderer(kernel, dialect, given[0], utf8Codec));
      const { delimiter, quote, escape = quote, lineEnd } = dialect;
      const read = parse(text, { delimiter, quote, escape, record_delimiter: lineEnd });
      const isGuarded = (cell, row, place) => cell === `'${kept[row][place]}`;
      expect(
        read.map((cells, row) => cells.map((cell, place) => (isGuarded(cell, row, place) ? cell.slice(1) : cell))),
      ).toEqual(kept);
      expect(read.flatMap((cells, row) => cells.filter((cell, place) => isGuarded(cell, row, place))).length).toBe(
        tally.guardedCells,
      );
      if (quote !== null) expect(kept).toEqual(given);
    }),
    { ...SETTINGS, numRuns: 4000 },
  );
});

function sheetCell(text, kind, date1904 = false) {
  const output = { workbook: { header: false, date1904 }, inferred: [null], styles: [[0, 0, 0, 0]] };
  const xml = render([[text]], (kernel) => new SheetRenderer(kernel, output, ["a"], 0), kind).text;
  const [, serial, inline] = /<v>(.*)<\/v>|<t(?: [^>]*)?>(.*)<\/t>/s.exec(xml);
  return inline ?? Number(serial);
}

test("a sheet's text is escaped as the library escapes it", () => {
  const pieces = fc.constantFrom(
    ..."_x<&>\r\n\t\0\x1f\ufffe\uffff\ufffdé",
    "_x0041",
    "_x00e9_",
    "_x12",
    "0123456789abcde",
  );
  fc.assert(
    fc.property(
      textOf(pieces).filter(Boolean),
      (text) => void expect(sheetCell(text, CellKind.Text)).toBe(escapeText(text)),
    ),
    SETTINGS,
  );
});

test("a timestamp's serial is the library's, to the millisecond", () => {
  const between = (min, max) => fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });
  const dates = fc.oneof(
    between("0001-01-01", "9999-12-31T23:59:59.999Z"),
    between("1899-12-25", "1900-03-05"),
    between("1903-12-25", "1904-03-05"),
  );
  fc.assert(
    fc.property(dates, fc.constantFrom(1900, 1904), (date, system) => {
      const cell = sheetCell(date.toISOString(), CellKind.Timestamp, system === 1904);
      const serial = dateToSerial(date, system);
      if (serial === undefined) expect(cell).toBe(date.toISOString());
      else expect(Math.abs(cell - serial) * 86_400_000).toBeLessThan(0.1);
    }),
    SETTINGS,
  );
});
