import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import fc from "fast-check";
import { afterAll, afterEach, expect, it, vi } from "vitest";
import { createParser, CsvDocument, mapCsvFile, parseCsv, readCsv, readCsvFile } from "../../src/csv/index.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { drain, run } from "../../src/stream/index.js";
import { SEEDED } from "./arbitraries.js";

const { handles, workers } = vi.hoisted(() => ({ handles: [], workers: [] }));
vi.mock("node:fs/promises", async (original) => {
  const fs = await original();
  return { ...fs, open: (...given) => fs.open(...given).then((handle) => (handles.push(handle), handle)) };
});
const noteWorker = (worker) => workers.push(worker);
process.on("worker", noteWorker);

const acquire = vi.spyOn(Kernel, "acquire");
const release = vi.spyOn(Kernel.prototype, "release");
const folder = mkdtempSync(join(tmpdir(), "rowmill-test-"));
const [good, bad] = ["good", "bad"].map((name) => join(folder, name));
const rows = `1,${"text ".repeat(40)}\n`.repeat(6000);
writeFileSync(good, rows + rows);
writeFileSync(bad, `${rows}"open\n${rows}`);

function expectAllReleased() {
  expect(release).toHaveBeenCalledTimes(acquire.mock.calls.length);
  expect(handles.splice(0).filter(({ fd }) => fd !== -1)).toEqual([]);
  expect(workers.splice(0).filter(({ threadId }) => threadId !== -1)).toEqual([]);
  acquire.mockClear();
  release.mockClear();
}

afterEach(expectAllReleased);
afterAll(() => {
  process.off("worker", noteWorker);
  rmSync(folder, { recursive: true });
});

it("releases the file, kernel and threads once on completion, error, abort and early stop", async () => {
  const endings = fc.constantFrom("completion", "error", "abort", "stop");
  const ways = fc.record({
    threads: fc.constantFrom(1, 2),
    inBatches: fc.boolean(),
    after: fc.integer({ min: 1, max: 40 }),
  });
  await fc.assert(
    fc.asyncProperty(endings, ways, async (ending, { threads, inBatches, after }) => {
      const reader = readCsvFile(ending === "error" ? bad : good, { threads });
      const controller = new AbortController();
      const sink = async (source) => {
        let count = 0;
        for await (const item of source) {
          if (++count === after && ending === "stop") return item && "stop";
          if (count === after && ending === "abort") controller.abort(new Error("abort"));
        }
        return "completion";
      };
      const result = await run(inBatches ? reader.batches() : reader, sink, controller).catch((error) =>
        error.code === "unclosed_quote" ? "error" : error.message,
      );
      expect(result).toBe(ending);
      expect([handles.length, acquire.mock.calls.length, workers.length > 0]).toEqual([1, 1, threads > 1]);
      expectAllReleased();
    }),
    { ...SEEDED, numRuns: 30 },
  );
});

it("opens nothing until it is read", () => {
  readCsvFile(good, { threads: 2 }).batches();
  expect([handles, acquire.mock.calls]).toEqual([[], []]);
});

it("closes a stream when the options are refused", async () => {
  const stream = Readable.from(["a\n", "b\n"]);
  await expect(drain()(readCsv(stream, { dialect: { delimiter: "" } }))).rejects.toThrow("must not be empty");
  expect(stream.destroyed).toBe(true);
});

it("releases both files when a mapping fails, or its output cannot be opened", async () => {
  await expect(mapCsvFile(bad, join(folder, "out"), (row) => [row])).rejects.toThrow("never closes");
  await expect(mapCsvFile(good, join(folder, "no/out"), (row) => [row])).rejects.toThrow("ENOENT");
  expect(handles).toHaveLength(3);
});

it("releases the kernel of a synchronous read, however it ends", () => {
  parseCsv("a");
  parseCsv("«a»", { dialect: { quote: "«", closeQuote: "»" } });
  expect(() => parseCsv('"a')).toThrow("never closes");
  expect(() => new CsvDocument("abc", { maxRowBytes: 1 })).toThrow("longer than");
  const seen = [];
  const parser = createParser({ onRow: (row) => (seen.push(row), parser.close()) });
  parser.push("a\nb\n");
  parser.close();
  expect([seen, acquire.mock.calls.length]).toEqual([[["a"]], 5]);
});
