import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { scanRules } from "../../src/csv/scan-rules.js";
import { RowState, RowWord, ScanStop } from "../../src/kernel/abi.js";
import { crc32c } from "../../src/kernel/crc32c.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { Scanner } from "../../src/kernel/scanner.js";

const CSV = { delimiter: ",", quote: '"' };

function scanChunks(chunks, dialect = CSV, shape = {}) {
  const kernel = Kernel.acquire();
  const scanner = new Scanner(kernel, scanRules(dialect, { bareIsBlank: false, ...shape }));
  const { batch } = scanner;
  const rows = [];
  for (const [index, chunk] of chunks.entries()) {
    scanner.append(chunk);
    while (scanner.scan(index === chunks.length - 1, 7)) {
      for (let row = 0; row < batch.rowCount; row++) {
        const [line, number] = [batch.word(row, RowWord.Line) + 1, batch.word(row, RowWord.Number) + 1];
        rows.push({ line, number, state: batch.state(row), fields: batch.fields(row), raw: String(batch.raw(row)) });
      }
    }
  }
  kernel.release();
  return Object.assign(rows, { stop: scanner.stop });
}

const scan = (text, dialect?, shape?) => scanChunks([Buffer.from(text)], dialect, shape);
const fieldsOf = (rows) => rows.filter((row) => row.state <= RowState.Irregular).map((row) => row.fields);

function cut(bytes, places) {
  const edges = [0, ...places.map((place) => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return edges.slice(1).map((end, index) => bytes.subarray(edges[index], end));
}

const textOf = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((parts) => parts.join(""));

const wellFormed = fc
  .record({ delimiter: fc.constantFrom(",", ";", "\t", "|", "\0", " "), quote: fc.constantFrom('"', "'", "`") })
  .chain((dialect) => {
    const { delimiter, quote } = dialect;
    const plain = textOf(["a", "é", "品", "😀", "0123456789abcdef"], 6);
    const inner = textOf(["a", "品", delimiter, quote + quote, "\n", "\r\n", "\r", "0123456789abcdef"], 8);
    const field = fc.oneof(
      plain,
      inner.map((text) => quote + text + quote),
    );
    const row = fc.tuple(fc.array(field, { minLength: 1, maxLength: 6 }), fc.constantFrom("\n", "\r\n", "\r"));
    const rows = fc.array(
      row.map(([fields, end]) => fields.join(delimiter) + end),
      { maxLength: 8 },
    );
    return fc.record({
      dialect: fc.constant(dialect),
      text: fc.tuple(rows, field).map(([all, last]) => all.join("") + last),
    });
  });

const anything = textOf(
  ["a", "bcdefghijklmnop", ",", ",", '"', '""', ',"', '",', "\n", "\n", "\r\n", "\r", " ", "\\", "#"],
  120,
);

describe("on well-formed input", () => {
  const oracle = (text, dialect) =>
    parse(text, {
      ...dialect,
      escape: dialect.quote,
      record_delimiter: ["\r\n", "\n", "\r"],
      relax_column_count: true,
      skip_empty_lines: true,
    });

  test("it agrees with csv-parse wherever the input is cut in two", () => {
    const property = fc.property(wellFormed, ({ text, dialect }) => {
      const bytes = Buffer.from(text);
      const expected = JSON.stringify(oracle(text, dialect));
      for (let place = 0; place <= bytes.length; place++) {
        expect(JSON.stringify(fieldsOf(scanChunks(cut(bytes, [place]), dialect)))).toBe(expected);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 120 });
  });

  test("it agrees with csv-parse for any set of cuts, and a byte at a time", () => {
    const property = fc.property(wellFormed, fc.array(fc.nat()), ({ text, dialect }, places) => {
      const bytes = Buffer.from(text);
      const expected = oracle(text, dialect);
      expect(fieldsOf(scanChunks(cut(bytes, places), dialect))).toEqual(expected);
      expect(fieldsOf(scanChunks(cut(bytes, [...bytes.keys()]), dialect))).toEqual(expected);
    });
    fc.assert(property, { seed: 2, numRuns: 400 });
  });
});

describe("on any input", () => {
  const dialects = fc.constantFrom(
    CSV,
    { ...CSV, escape: "\\" },
    { ...CSV, escape: "\\", escapeUnquoted: true },
    { ...CSV, comment: "#" },
    { ...CSV, trim: "both" },
    { ...CSV, quote: null },
  );
  const shapes = fc.constantFrom({}, { minFields: 2, maxFields: 2 }, { minFields: 3, maxFields: 3, maxRowBytes: 150 });

  test("the rows do not depend on the chunks, and every byte is in one", () => {
    const property = fc.property(anything, dialects, shapes, fc.array(fc.nat()), (text, dialect, shape, places) => {
      const bytes = Buffer.from(text);
      const whole = scanChunks([bytes], dialect, shape);
      expect(scanChunks(cut(bytes, places), dialect, shape)).toEqual(whole);
      // Single bytes leave every row to the scalar path.
      expect(scanChunks(cut(bytes, [...bytes.keys()]), dialect, shape)).toEqual(whole);
      if (whole.stop === ScanStop.RowTooLong) return;
      expect(
        whole
          .map((row) => row.raw)
          .join("")
          .replaceAll(/[\r\n]/g, ""),
      ).toBe(text.replaceAll(/[\r\n]/g, ""));
      const lines = text.split(/\r\n|\n|\r/);
      for (const row of whole) expect(row.raw.split(/[\r\n]/)[0]).toBe(lines[row.line - 1]);
    });
    fc.assert(property, { seed: 3, numRuns: 1500 });
  });

  test("a survey stops at rows' ends, and the pieces between read as the whole did", () => {
    const property = fc.property(
      anything,
      dialects,
      shapes,
      fc.integer({ min: 1, max: 90 }),
      (text, dialect, shape, size) => {
        const whole = scan(text, dialect, shape);
        fc.pre(whole.stop !== ScanStop.RowTooLong);
        const kernel = Kernel.acquire();
        const surveyor = new Scanner(kernel, scanRules(dialect, { bareIsBlank: false, ...shape }));
        surveyor.append(Buffer.from(text));
        const rows = [];
        for (let lines = 0, count = 0; surveyor.pendingBytes > 0; surveyor.discard()) {
          surveyor.survey(true, size);
          const piece = scanChunks([surveyor.passed()], dialect, shape);
          rows.push(...piece.map((row) => ({ ...row, line: row.line + lines, number: row.number + count })));
          lines += surveyor.lines;
          count += surveyor.rows;
        }
        kernel.release();
        expect(rows).toEqual([...whole]);
      },
    );
    fc.assert(property, { seed: 4, numRuns: 1500 });
  });
});

test.each([
  ["a quote inside a bare field is text", 'p1,3" pipe,8', [["p1", '3" pipe', "8"]]],
  ["undoubled quotes inside a quoted field are text", '"a "big" one",2', [['a "big" one', "2"]]],
  ["an undoubled quote may come last", '"say "hi"",2', [['say "hi"', "2"]]],
  ["text after a closing quote keeps the quotes", '"6" nails,"x"', [['"6" nails', "x"]]],
  ["spaces after a closing quote are dropped", '"a" ,"b"  \n', [["a", "b"]]],
])("%s", (_, text, rows) => expect(fieldsOf(scan(text))).toEqual(rows));

test.each([
  ["never closes", '1,"a,2\n3,b,4\n5,c,6\n'],
  ["meets a later field's quote", '1,"a,2\n3,"b",4\n5,c,6\n'],
  ["closes by chance, leaving the wrong number of fields", '1,"a,2\n3,b,4\n5,c,6"\n'],
])("an unclosed quote that %s costs one row", (_, text) => {
  const rows = scan(text, CSV, { minFields: 3, maxFields: 3 });
  expect(rows.map((row) => [row.line, row.fields[0]])).toEqual([
    [1, undefined],
    [2, "3"],
    [3, "5"],
  ]);
  expect(rows[0]).toMatchObject({ state: RowState.Unclosed, raw: '1,"a,2' });
});

test.each([
  [{ ...CSV, escape: "\\" }, String.raw`"a\"b\\c\d",e\f`, ['a"b\\c\\d', "e\\f"]],
  [{ ...CSV, quote: null, escape: "\\", escapeUnquoted: true }, String.raw`a\,b,"c`, ["a,b", '"c']],
  [{ ...CSV, quote: "[", closeQuote: "]" }, "[a,[b]]],c", ["a,[b]", "c"]],
  [{ ...CSV, trim: "start" }, 'a ,  " b,c", d', ["a ", " b,c", "d"]],
  [{ ...CSV, trim: "both" }, ' a ,  " b " , d ', ["a", " b ", "d"]],
])("it reads the dialect %j", (dialect, text, fields) => expect(fieldsOf(scan(text, dialect))).toEqual([fields]));

test("it stops at a line past the limit", () => {
  const rows = scan(`a,b\n${"x".repeat(101)}\n`, CSV, { maxRowBytes: 100 });
  expect([rows.length, rows.stop]).toEqual([1, ScanStop.RowTooLong]);
});

test("CRC-32C gives the standard check value, however the bytes are split", () => {
  expect(crc32c(Buffer.from("123456789"))).toBe(0xe3069283);
  const bytes = Buffer.from(Array.from({ length: 70_000 }, (_, index) => index * 31));
  const single = Array.from(bytes, (byte) => Uint8Array.of(byte));
  expect(crc32c(bytes)).toBe(crc32c(...single));
});
