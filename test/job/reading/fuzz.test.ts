// Damaged files through the whole job. ROWMILL_TEST_SOAK=1 makes the run long.
import { rmSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { runTask } from "../../../src/job/run-task.js";
import { parseSpec } from "../../../src/job/spec/parse-spec.js";
import { Jobs } from "../../../src/job/state/jobs.js";
import { MemoryStore } from "../../../src/job/state/memory-store.js";
import { openStorage } from "../../../src/storage/open-storage.js";
import { reusedChunks } from "../../archive/zip-fixtures.js";
import { saved, takeLines } from "./jobs.js";

const SEEDED = { seed: 20_240_304, numRuns: process.env.ROWMILL_TEST_SOAK === "1" ? 3000 : 100 };
const TIMEOUT_MS = 60_000 + SEEDED.numRuns * 200;
const storage = openStorage({ sync: false });

async function runInChunks(bytes, spec, chunkBytes, blockBytes) {
  const input = saved(bytes);
  const [to, rejectsTo] = [`${input}.ndjson`, `${input}.bad.ndjson`];
  const read = (_, { startBytes, endBytes }) => reusedChunks(bytes.subarray(startBytes, endBytes), chunkBytes);
  // With no size it is read as a pipe is, in the chunks that it comes in.
  const source = { ...(await storage.stat(input)), sizeBytes: undefined };
  const chunked = new Proxy(storage, { get: (target, key) => (key === "read" ? read : target[key].bind(target)) });
  const context = { storage: chunked, state: new MemoryStore(), blockBytes, maxAttempts: 1, isAttended: true };
  const jobs = new Jobs(context);
  const { record } = await jobs.create(
    parseSpec({ ...spec, input, outputs: [{ to }], rejects: { to: rejectsTo, max: "100%" } }),
    { source },
  );
  await runTask(record.id, context);
  const { status, error, rows, skipped, warnings, read: settings } = await jobs.report(await jobs.get(record.id));
  rmSync(input);
  if (status !== "done") return { status, error };
  return { status, rows, skipped, warnings, settings, lines: takeLines(to), rejects: takeLines(rejectsTo) };
}

const SCRAPS = [
  '"',
  '""',
  "'",
  "\\",
  ",",
  ";",
  "||",
  "\t",
  " ",
  "\n",
  "\r",
  "\r\n",
  "\n\n",
  "#",
  "\n# note\n",
  "\ufeff",
  "\0",
  "{",
  "}",
  "[",
  "sep=;\n",
  "Total",
  "\nid,name,n\n",
  "\nSource: us\n",
];
const VALUES = ["", "x", "Zoë", "表", "12", "007", "1.5", '"1,234"', "03/04/2024", "true", '"a\nb"', "NA"];

/** A table, long enough at times for several blocks. Each row ends in a tag, by which it is found again. */
const files = fc.record({
  values: fc.array(fc.constantFrom(...VALUES), { minLength: 1, maxLength: 5 }),
  rowCount: fc.constantFrom(0, 1, 3, 12, 60, 700),
  layout: fc.constantFrom(",", ",", ";", "\t", "||", "json"),
  damage: fc.array(fc.tuple(fc.nat(1000), fc.constantFrom(...SCRAPS)), { maxLength: 8 }),
  encoding: fc.constantFrom("utf-8", "utf-8", "utf-16le", "utf-32be", "windows-1252", "shift_jis"),
  badByteAt: fc.option(fc.nat(1000), { freq: 2 }),
  gzip: fc.boolean(),
  spec: fc.constantFrom(
    {},
    { infer: true },
    { columns: [{ name: "id", type: "int32" }, { name: "name" }, { name: "n" }] },
    { read: { skipLines: 2, keepBlankRows: true } },
  ),
  chunkBytes: fc.constantFrom(3, 17, 64, 1000),
  blockBytes: fc.constantFrom(1, 50, 999),
});

function textOf({ values, rowCount, layout, damage }) {
  const rows = Array.from({ length: rowCount }, (_, id) => [String(id), values[id % values.length], `tag${id}z`]);
  const lines =
    layout === "json"
      ? rows.map(([id, name, n]) => JSON.stringify({ id, name, n }))
      : [["id", "name", "n"], ...rows].map((row) => row.join(layout));
  let text = `${lines.join("\n")}\n`;
  for (const [permille, scrap] of damage) {
    const at = Math.floor((text.length * permille) / 1000);
    text = text.slice(0, at) + scrap + text.slice(at);
  }
  return text;
}

it("neither crashes nor loses a line, whatever the size of chunks and blocks", { timeout: TIMEOUT_MS }, async () => {
  let done = 0;
  await fc.assert(
    fc.asyncProperty(files, async (file) => {
      const text = textOf(file);
      const encoded = iconv.encode(text, file.encoding);
      const hasBadByte = file.badByteAt !== null && !file.encoding.match(/utf-(16|32)/);
      if (hasBadByte) encoded[Math.floor((encoded.length * file.badByteAt) / 1001)] = 0xff;
      const bytes = file.gzip ? gzipSync(encoded) : encoded;

      const whole = await runInChunks(bytes, file.spec, 1 << 20, undefined);
      expect(await runInChunks(bytes, file.spec, file.chunkBytes, file.blockBytes)).toEqual(whole);
      if (whole.status !== "done") return void expect(whole.error.code).not.toBe("internal_error");
      done++;
      const { rows, lines, rejects, skipped, settings } = whole;
      expect([lines.length, rejects.length]).toEqual([rows.written, rows.rejected]);
      for (const line of [...lines, ...rejects]) JSON.parse(line);
      if (
        hasBadByte ||
        file.spec.columns ||
        skipped.lines > skipped.first.length ||
        (settings.header && lines.length === 0)
      )
        return;

      // A tag may also have become a column's name, which every row repeats.
      const found = new Set([...lines, ...rejects, JSON.stringify(skipped.first)].join().match(/tag\d+z/g));
      const isWide = /utf-(16|32)/.test(file.encoding) && settings.encoding !== file.encoding;
      if (!isWide) expect(text.match(/tag\d+z/g)?.filter((tag) => !found.has(tag)) ?? []).toEqual([]);
    }),
    SEEDED,
  );
  expect(done).toBeGreaterThan(SEEDED.numRuns / 2);
});

it("answers any bytes with rows or a named error", { timeout: TIMEOUT_MS }, async () => {
  const starts = ["", "1f8b08", "28b52ffd", "425a6839314159265359", "504b0304", "fffe", "efbbbf", "7b2261223a", "5b7b"];
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...starts), fc.uint8Array({ maxLength: 200 }), async (start, rest) => {
      const bytes = Buffer.concat([Buffer.from(start, "hex"), rest]);
      const whole = await runInChunks(bytes, {}, 1 << 20, undefined);
      expect(whole.error?.code).not.toBe("internal_error");
      expect((await runInChunks(bytes, {}, 1, 1)).lines).toEqual(whole.lines);
    }),
    SEEDED,
  );
});
