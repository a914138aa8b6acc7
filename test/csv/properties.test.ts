import fc from "fast-check";
import { expect, it } from "vitest";
import { resolveDialect } from "../../src/csv/dialects.js";
import { CsvDocument, formatCsv, parseCsv, readCsv, writeCsv } from "../../src/csv/index.js";
import { parseSample } from "../../src/csv/sample.js";
import { CellKind } from "../../src/kernel/abi.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { constantCells, Table } from "../../src/kernel/table.js";
import { byName, field } from "../../src/record/index.js";
import { toArray, toBuffer } from "../../src/stream/index.js";
import { anyDialect, chunkSizes, cut, kernelDialects, messyBytes, outcomeOf, SEEDED, texts } from "./arbitraries.js";

const tables = fc.array(fc.array(texts(), { minLength: 1, maxLength: 4 }), { maxLength: 5 });
const quotings = fc.constantFrom("needed", "always");
const canWriteAnything = ({ quote, delimiter, terminator }) =>
  quote !== null && !(terminator === "|\n" && delimiter.includes("|")) && !(terminator === "~~" && delimiter === "|~|");

/** Undefined if the dialect is one that may refuse a value, and it did. */
function unlessRefused(dialect, write) {
  try {
    return write();
  } catch (error) {
    if (error.code === "unencodable_value" && !canWriteAnything(dialect)) return undefined;
    throw error;
  }
}

it("reads back what it wrote, in any dialect", () => {
  fc.assert(
    fc.property(anyDialect, tables, quotings, (dialect, rows, quoting) => {
      const text = unlessRefused(dialect, () => formatCsv(rows, { dialect, quoting }));
      fc.pre(text !== undefined);
      expect(parseCsv(text, { dialect })).toEqual(rows);
    }),
    { ...SEEDED, numRuns: 6000 },
  );
});

it("reads back typed rows, in any dialect, encoding and schema", async () => {
  const encodings = {
    "utf-8": "é品😀",
    "utf-16": "é品😀",
    "utf-16be": "é😀",
    "utf-32le": "😀",
    cp1252: "é€",
    sjis: "品表",
  };
  const cases = fc.constantFrom(...Object.entries(encodings)).chain(([encoding, letters]) => {
    const text = fc.string({ unit: fc.constantFrom(...`a ,"\n|${letters}`) });
    const columns = [
      [field.text(), text],
      [field.int32().optional(), fc.option(fc.integer())],
      [field.int64(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
      [field.float(), fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0)],
      [field.boolean(), fc.boolean()],
      [field.bytes(), fc.uint8Array()],
      [field.date(), fc.constantFrom("2024-02-29", "1999-12-31")],
    ];
    return fc.array(fc.constantFrom(...columns), { minLength: 1, maxLength: 5 }).chain((chosen) => {
      const shape = (part) => Object.fromEntries(chosen.map((column, index) => [`c${index}`, column[part]]));
      const rows = fc.array(fc.record(shape(1), { noNullPrototype: true }));
      return rows.map((rows) => ({ encoding, as: byName(shape(0)), rows }));
    });
  });
  const dialects = anyDialect.filter(canWriteAnything);
  await fc.assert(
    fc.asyncProperty(cases, dialects, chunkSizes, async ({ encoding, as, rows }, dialect, sizes) => {
      fc.pre(encoding !== "sjis" || !/[é«]/.test(JSON.stringify(dialect)));
      const bytes = await toBuffer()(writeCsv(rows, { as, dialect, encoding }));
      expect(parseCsv(bytes, { as, dialect, encoding })).toEqual(rows);
      expect(await toArray()(readCsv(cut(bytes, sizes), { as, dialect, encoding }))).toEqual(rows);
    }),
    { ...SEEDED, numRuns: 300 },
  );
});

it("gives the same rows, bad rows and errors wherever the chunks are cut", () => {
  const options = fc.record({
    dialect: anyDialect,
    as: fc.constantFrom("arrays", "arrays", "objects", "bytes"),
    keepEmptyLines: fc.boolean(),
    maxRowBytes: fc.constantFrom(undefined, undefined, 40),
  });
  fc.assert(
    fc.property(options, messyBytes, chunkSizes, fc.boolean(), (options, bytes, sizes, asText) => {
      const whole = asText ? bytes.toString() : bytes;
      expect(outcomeOf(cut(whole, sizes), options)).toEqual(outcomeOf([whole], options));
    }),
    { ...SEEDED, numRuns: 4000 },
  );
});

it("decodes a batch in the kernel to the fields that decoding them one by one gives", () => {
  fc.assert(
    fc.property(kernelDialects, messyBytes, (dialect, messy) => {
      const bytes = Buffer.from(`x${messy.toString()}`);
      const expected = parseSample(bytes, resolveDialect(dialect), { complete: true })
        .filter((row) => row.fields.length > 0 && row.endBytes > row.startBytes)
        .map((row) => row.fields);
      expect(outcomeOf([bytes], { dialect }).rows).toEqual(expected);
    }),
    SEEDED,
  );
});

it("prints a lossless document as the bytes it was given, with the reader's rows", () => {
  fc.assert(
    fc.property(anyDialect, messyBytes, (dialect, bytes) => {
      const options = { dialect, encoding: "utf-8" };
      const document = new CsvDocument(bytes, options);
      const { rows, bad } = outcomeOf([bytes], options);
      expect(document.toBytes()).toEqual(bytes);
      expect(document.rows().filter((row) => row.length > 0)).toEqual(rows);
      expect(document.badRows).toEqual(bad);
    }),
    SEEDED,
  );
});

it("changes only the cell that is set, and no value by requoting", () => {
  const dialects = anyDialect.filter(canWriteAnything);
  const filled = tables.filter((rows) => rows.length > 0);
  fc.assert(
    fc.property(dialects, filled, fc.nat(), texts(), quotings, (dialect, rows, place, value, quoting) => {
      const document = new CsvDocument(formatCsv(rows, { dialect, quoting: "always" }), { dialect });
      const row = place % rows.length;
      const column = place % rows[row].length;
      const edited = rows.with(row, rows[row].with(column, value));
      document.set(row, column, value);
      expect(document.toString()).toBe(formatCsv(edited, { dialect, quoting: "always" }));
      document.requote(quoting);
      expect(document.toString()).toBe(formatCsv(edited, { dialect, quoting }));
    }),
    SEEDED,
  );
});

it("in a messy document, makes an edit exactly or refuses it and changes nothing", () => {
  let edits = 0;
  fc.assert(
    fc.property(anyDialect, messyBytes, fc.nat(), texts(), (dialect, bytes, place, value) => {
      const options = { dialect, encoding: "utf-8" };
      const document = new CsvDocument(bytes, options);
      const rows = document.rows();
      const row = place % rows.length;
      fc.pre(rows[row]?.length > 0);
      const column = place % rows[row].length;
      try {
        document.set(row, column, value);
      } catch (error) {
        expect(error.code).toBe("unencodable_value");
        expect(document.toBytes()).toEqual(bytes);
        return;
      }
      edits++;
      expect(new CsvDocument(document.toBytes(), options).rows()).toEqual(
        rows.with(row, rows[row].with(column, value)),
      );
    }),
    SEEDED,
  );
  expect(edits).toBeGreaterThan(SEEDED.numRuns * 0.8);
});

function renderInKernel(rows, { dialect, quoting, guardFormulas }) {
  const kernel = Kernel.acquire();
  const table = new Table(kernel, rows[0].length);
  table.reset(rows.map((_, index) => index));
  for (const [row, cells] of rows.entries()) {
    cells.forEach((cell, column) => table.set(row, column, cell ?? "", cell === null ? CellKind.Null : CellKind.Text));
  }
  const tokens = constantCells(kernel, [dialect.delimiter, dialect.terminator]);
  const out = kernel.allocate(table.textBytes * 2 + 4096);
  const [quote, escape] = [dialect.quote, dialect.escape ?? dialect.quote].map((token) => token.charCodeAt(0));
  table.select();
  kernel.exports.setCsvOutput(tokens, quote, escape, quoting === "always", guardFormulas);
  const text = kernel.bytes.toString("utf8", out, kernel.exports.renderCsv(0, rows.length, out));
  kernel.release();
  return text;
}

it("writes the same bytes as the kernel's renderer", () => {
  const cell = fc.option(fc.string({ unit: fc.constantFrom(...`=+-@1eE.a ,;'"\\\t\r\n()é`), maxLength: 5 }));
  const rows = fc
    .integer({ min: 1, max: 4 })
    .chain((width) => fc.array(fc.array(cell, { minLength: width, maxLength: width }), { minLength: 1 }));
  const options = fc.record({
    dialect: fc.record({
      delimiter: fc.constantFrom(",", ";", "\t", "\0"),
      quote: fc.constantFrom('"', "`"),
      escape: fc.constantFrom(undefined, "\\"),
      terminator: fc.constantFrom("\n", "\r\n"),
    }),
    quoting: quotings,
    guardFormulas: fc.boolean(),
  });
  fc.assert(
    fc.property(rows, options, (rows, options) => {
      expect(formatCsv(rows, options)).toBe(renderInKernel(rows, options));
    }),
    SEEDED,
  );
});
