import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, it } from "vitest";
import { resolveDialect } from "../../src/csv/dialects.js";
import { readCsvFile } from "../../src/csv/index.js";
import { splitOnThreads } from "../../src/csv/parallel.js";
import { splitOptionsOf } from "../../src/csv/read-options.js";
import { RowAssembler } from "../../src/csv/row-assembler.js";
import { byName, field } from "../../src/record/index.js";
import { from, toArray } from "../../src/stream/index.js";
import { cut, kernelDialects, messyBytes, outcomeOf, SEEDED } from "./arbitraries.js";

const folder = mkdtempSync(join(tmpdir(), "rowmill-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

it("gives the rows, bad rows and error of one thread, wherever the blocks are cut", async () => {
  const inputs = fc
    .array(messyBytes, { minLength: 40, maxLength: 60 })
    .map((all) => Buffer.concat([Buffer.of(97), ...all]));
  const options = fc.record({ dialect: kernelDialects, maxRowBytes: fc.constantFrom(undefined, undefined, 150) });
  await fc.assert(
    fc.asyncProperty(inputs, options, fc.integer({ min: 1, max: 200 }), async (bytes, options, blockBytes) => {
      const outcome = { rows: [], bad: [], error: undefined };
      const assembler = new RowAssembler({ onBadRow: (row) => outcome.bad.push(row) });
      const text = from(cut(bytes, [97]));
      try {
        const batches = splitOnThreads(text, resolveDialect(options.dialect), splitOptionsOf(options), 2, blockBytes);
        for await (const batch of batches) assembler.take(batch, outcome.rows);
      } catch (error) {
        outcome.error = error.message;
      }
      expect(outcome).toEqual(outcomeOf([bytes], options));
    }),
    { ...SEEDED, numRuns: 30 },
  );
});

it("reads a file of several blocks to typed rows", async () => {
  const path = join(folder, "notes.csv");
  const lines = Array.from(
    { length: 40_000 },
    (_, id) => `${id % 9999 ? id : "x"},"größe\n${"no ".repeat(20)}${id}"\n`,
  );
  writeFileSync(path, `\ufeffid,note\n${lines.join("")}`, "utf16le");
  const as = byName({ id: field.int32(), note: field.text() });
  const read = async (threads) => {
    const bad = [];
    const batches = await toArray()(
      readCsvFile(path, { as, threads, onBadRow: (row) => bad.push(row.line) }).batches(),
    );
    return { rows: batches.flat(), bad };
  };
  const parallel = await read(2);
  expect(parallel.bad).toEqual([2, 20_000, 39_998, 59_996, 79_994]);
  expect(parallel.rows).toHaveLength(39_995);
  expect(parallel).toEqual(await read(1));
});

it.each([
  ["an empty file", "", []],
  ["long tokens", "a||b", [["a", "b"]]],
])("reads %s when given threads", async (_, text, rows) => {
  const path = join(folder, "small.csv");
  writeFileSync(path, text);
  expect(await toArray()(readCsvFile(path, { threads: 2, dialect: { delimiter: text ? "||" : "," } }))).toEqual(rows);
});
