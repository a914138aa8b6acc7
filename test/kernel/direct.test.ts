import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { CsvRenderer } from "../../src/job/render/csv-renderer.js";
import { JsonRenderer } from "../../src/job/render/json-renderer.js";
import { convert, PLAIN_CSV } from "../job/writing/jobs.js";

const text = fc
  .array(fc.constantFrom(...`"\\,;\t\n\x01 é😀a1`, "\r\n", "0123456789abcde", "-5", "=1"), { maxLength: 6 })
  .map((parts) => parts.join(""));
const VALUES = {
  text,
  int64: fc.constantFrom("0", "7", "-12", "123456789012345678", "", "", "+1"),
  decimal: fc.constantFrom("0.50", "-3.25", "12", "1.00000000000000000001", "", "", ".5"),
  boolean: fc.constantFrom("true", "false", "true", "", "", "TRUE"),
  date: fc.constantFrom("2024-02-29", "1999-12-31", "2000-01-01", "", "", "2023-02-29"),
};
const column = fc.record({
  type: fc.constantFrom(undefined, undefined, ...Object.keys(VALUES)),
  required: fc.constantFrom(false, false, false, true),
});
/** A field with no need of quotes may have them, and one with a stray quote may lack them. */
const field = ({ type = "text" }) =>
  fc
    .tuple(VALUES[type], fc.boolean())
    .map(([value, quoted]) => (quoted || /^"|[,\r\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value));
const tables = fc
  .array(column, { minLength: 1, maxLength: 4 })
  .chain((columns) =>
    fc.tuple(fc.constant(columns), fc.array(fc.tuple(...columns.map(field)), { minLength: 1, maxLength: 3 })),
  );
const outputs = fc.constantFrom(
  { format: "ndjson" },
  { format: "json" },
  { format: "csv" },
  { format: "csv", delimiter: ";", lineEnd: "crlf" },
  { format: "csv", delimiter: "-", guardFormulas: false },
);

afterEach(() => vi.restoreAllMocks());

test("a lone output, which takes the shortcut, gets the bytes that one of two does", async () => {
  const spies = [JsonRenderer, CsvRenderer].map(({ prototype }) => vi.spyOn(prototype, "renderDirectly"));
  await fc.assert(
    fc.asyncProperty(tables, outputs, fc.boolean(), async ([kinds, rows], output, isReversed) => {
      const input = rows.map((row) => `${row.join(",")}\n`).join("");
      const columns = kinds.map((kind, place) => ({
        name: `a name of ${place}`.repeat(place + 1),
        from: place + 1,
        ...kind,
      }));
      const spec = {
        read: { ...PLAIN_CSV, header: false, headerRows: undefined },
        columns: isReversed ? columns.toReversed() : columns,
        rejects: { max: "100%" },
      };
      const one = { ...output, to: "one" };
      const lone = await convert(input, { ...spec, outputs: [one] });
      const both = await convert(input, { ...spec, outputs: [one, { ...output, to: "two" }] });
      expect(lone.text("one")).toBe(both.text("one"));
      expect(lone.report.rows).toEqual(both.report.rows);
    }),
    { seed: 5, numRuns: 250 },
  );
  for (const { mock } of spies) expect(mock.results.filter(({ value }) => value).length).toBeGreaterThan(20);
});
