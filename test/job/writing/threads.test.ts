import { createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ConverterThread } from "../../../src/job/convert/converter-thread.js";
import { Converter } from "../../../src/job/convert/converter.js";
import { AWKWARD_TEXTS, convert, csvOf } from "./jobs.js";

const ROWS = 6000;
const INPUT = csvOf([
  ["id", "text", "amount"],
  ...Array.from({ length: ROWS }, (_, id) => [
    id,
    id % 50 ? AWKWARD_TEXTS[id % AWKWARD_TEXTS.length] : "=A1",
    id % 97 ? `${id},5` : "x",
  ]),
]);
const SPEC = {
  columns: [
    { name: "id", type: "int32" },
    { name: "text" },
    { name: "amount", type: "decimal", decimal: "," },
    { name: "line", source: "line" },
  ],
  where: [{ column: "id", notIn: [1, 2, 3000] }],
  outputs: ["out.ndjson", "out.json", { to: "out.csv", encoding: "utf-16le" }, "out.json.gz"],
};
const EXPAND = `export default (row) => {
  if (row.id % 101 === 5) throw new Error("no " + row.id);
  return Array.from({ length: row.id % 3 }, (_, copy) => ({ ...row, copy }));
};`;

let onThreads;

// A small job would be over before a thread had started, so this one's converter waits for them.
beforeEach(() => {
  const threads = new Set();
  const { get: load } = Object.getOwnPropertyDescriptor(ConverterThread.prototype, "load");
  const { convert: convertHere } = Converter.prototype;
  vi.spyOn(ConverterThread.prototype, "load", "get").mockImplementation(function () {
    threads.add(this);
    return load.call(this);
  });
  vi.spyOn(Converter.prototype, "convert").mockImplementation(async function (...given) {
    const converted = await convertHere.apply(this, given);
    for (let tries = 0; tries < 3000 && [...threads].some((thread) => load.call(thread) === Infinity); tries++)
      await delay(10);
    return converted;
  });
  onThreads = vi.spyOn(ConverterThread.prototype, "convert");
  const { close } = ConverterThread.prototype;
  vi.spyOn(ConverterThread.prototype, "close").mockImplementation(function () {
    threads.delete(this);
    close.call(this);
  });
});
afterEach(() => vi.restoreAllMocks());

async function outcome(transform, options) {
  const { report, bytes } = await convert(INPUT, { ...SPEC, transform }, options);
  const files = [
    ...["out.ndjson", "out.json", "out.csv", "out.rejects.ndjson"].map(bytes),
    gunzipSync(bytes("out.json.gz")),
  ];
  const { rows, guardedCells, warnings, rejects } = report;
  return {
    digests: files.map((file) => createHash("sha256").update(file).digest("hex")),
    rows,
    guardedCells,
    warnings,
    rejects: rejects.first,
  };
}

test.each([
  ["no transform", undefined],
  ["a transform", EXPAND],
])("with %s, threads and block sizes change no byte", async (_, transform) => {
  const expected = await outcome(transform, {});
  expect(expected.rows.read).toBe(ROWS);
  expect(await outcome(transform, { blockBytes: 100 })).toEqual(expected);
  expect(onThreads).not.toHaveBeenCalled();
  for (const [threads, blockBytes] of [
    [2, 4096],
    [3, 777],
  ]) {
    onThreads.mockClear();
    expect(await outcome(transform, { threads, blockBytes })).toEqual(expected);
    expect(new Set(onThreads.mock.contexts).size).toBe(threads - 1);
    expect(onThreads.mock.calls.length).toBeGreaterThan(10);
  }
});
