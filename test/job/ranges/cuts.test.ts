import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { runTask } from "../../../src/job/run-task.js";
import { parseSpec } from "../../../src/job/spec/parse-spec.js";
import { Jobs } from "../../../src/job/state/jobs.js";
import { MemoryStore } from "../../../src/job/state/memory-store.js";
import { RecordFile } from "../../../src/job/state/record-file.js";
import { openStorage } from "../../../src/storage/open-storage.js";
import { IS_SOAK } from "../../faults/soak.js";
import { tempFolder } from "../../services/scratch.js";

const RUNS = IS_SOAK ? 250 : 30;
const HEADER = "a,b\n";
const COLUMNS = [{ name: "a" }, { name: "b" }, { name: "line", source: "line" }, { name: "row", source: "row" }];
const READ = {
  format: "csv",
  encoding: "utf-8",
  delimiter: ",",
  quote: '"',
  header: true,
  skipLines: 0,
  footer: false,
};

/** What a job makes of `body`: in one pass, or cut at these offsets into it. */
async function convert(folder: string, body: Buffer, cuts: number[] | undefined, { read = {}, blockBytes = 32 } = {}) {
  const [input, out] = [join(folder, "in.csv"), join(folder, "out")];
  writeFileSync(input, Buffer.concat([Buffer.from(HEADER), body]));
  rmSync(out, { recursive: true, force: true });
  const outputs = [{ to: join(out, "out.json") }, { to: join(out, "out.csv") }];
  const spec = parseSpec({ input, read: { ...READ, ...read }, columns: COLUMNS, outputs, rejects: { max: "100%" } });
  const context = {
    storage: openStorage({ sync: false }),
    state: new MemoryStore(),
    blockBytes,
    rangeBytes: cuts && 1,
  };
  const jobs = new Jobs(context);
  const { id } = (await jobs.create(spec)).record;

  async function runToEnd(taskId) {
    for (let turn; (turn = await runTask(taskId, context)).next === "children";)
      for (const child of turn.taskIds) await runToEnd(child);
  }
  if (cuts && (await runTask(id, context)).next === "children") {
    const wanted = [...new Set(cuts)].map((cut) => HEADER.length + cut).sort((one, other) => one - other);
    await RecordFile.ofJob(context.state, id).modify((job) => ({
      ...job,
      cuts: [job.cuts[0], ...wanted.filter((cut) => cut > job.cuts[0])],
    }));
  }
  await runToEnd(id);

  const record = await jobs.get(id);
  const { status, error, rows, skipped, rejects, warnings } = await jobs.report(record);
  expect({ status, error }).toEqual({ status: "done" });
  const files = Object.fromEntries(readdirSync(out).map((name) => [name, readFileSync(join(out, name), "latin1")]));
  return { outcome: { files, rows, skipped, rejects, warnings }, ranges: record.ranges?.length ?? 1 };
}

const lineEnd = fc.constantFrom("\n", "\r\n", "\r");
const bare = fc.constantFrom("", "x", "é", "日本", "😀", " ", 'x"y', 'x"');
const inside = fc.constantFrom("x", ",", "\n", "\r\n", '""', "1,2\n3,4\n", '\n""p"",""q""\n', "日", "long ".repeat(30));
const quotedField = fc.array(inside, { maxLength: 5 }).map((parts) => `"${parts.join("")}"`);
const damaged = fc.constantFrom('"', '"open', '"shut"early', '"""', '"a\nb"c');

const rowsOf = (field) =>
  fc
    .array(
      fc.tuple(fc.oneof({ arbitrary: fc.tuple(field, field), weight: 6 }, fc.array(field, { maxLength: 3 })), lineEnd),
      {
        minLength: 2,
        maxLength: 25,
        size: "max",
      },
    )
    .map((rows) => Buffer.from(rows.map(([fields, end]) => fields.join(",") + end).join("")));

const soup = (...tokens) =>
  fc
    .array(fc.constantFrom(...tokens.map((token) => Buffer.from(token))), { minLength: 4, maxLength: 80, size: "max" })
    .map((parts) => Buffer.concat(parts));

const SOUP = ['"', '"', ",", ",", "\n", "\n", "\r\n", "\r", "x", "é", " "];
const CASES = [
  ["sound rows, whose quoted fields hold rows and outgrow ranges", rowsOf(fc.oneof(bare, quotedField)), {}],
  ["rows with stray and unclosed quotes", rowsOf(fc.oneof(bare, bare, quotedField, quotedField, damaged)), {}],
  ["any mix of quotes, delimiters, line ends and bad bytes", soup(...SOUP, [0xff], [0xe6, 0x97]), {}],
  ["backslash escapes", soup(...SOUP, "\\", '\\"'), { escape: "\\", escapeUnquoted: true }],
  ["comments and trimmed fields", soup(...SOUP, "#", '\n#"'), { comment: "#", trim: "both" }],
  ["no quoting, with blank rows kept", soup(...SOUP), { quote: null, keepBlankRows: true }],
];

describe("any set of cuts gives the rows, rejects and line numbers of a single pass", () => {
  it.each(CASES)("for %s", { timeout: RUNS * 2000 }, async (_, bodies, read) => {
    const folder = tempFolder();
    const places = fc.array(fc.nat(), { minLength: 1, maxLength: 8 });
    let cutRuns = 0;
    await fc.assert(
      fc.asyncProperty(bodies, places, fc.constantFrom(8, 64, 4096), async (body, numbers, blockBytes) => {
        const cuts = numbers.map((number) => number % body.length);
        const { outcome, ranges } = await convert(folder, body, cuts, { read, blockBytes });
        expect(outcome).toEqual((await convert(folder, body, undefined, { read, blockBytes: 4096 })).outcome);
        cutRuns += Number(ranges > 1);
      }),
      { seed: 7, numRuns: RUNS },
    );
    expect(cutRuns).toBeGreaterThan(RUNS / 2);
  });

  it("for a cut at each byte, inside CRLF and characters too, and at all of them at once", async () => {
    const folder = tempFolder();
    const body = Buffer.from('1,😀\r\n2,"3,4\r\n5,""6""\r\n"\r\n\r\n7,8"\r\n"open,9\r\n10,日\r\n11,12,13\r\n14,"é"');
    const { outcome } = await convert(folder, body, undefined);
    expect(JSON.parse(outcome.files["out.json"]).map(({ line }) => line)).toEqual([2, 3, 7, 9, 11]);
    expect(outcome.rejects.first.map(({ line, code }) => [line, code])).toEqual([
      [8, "unclosed_quote"],
      [10, "too_many_fields"],
    ]);
    const offsets = [...body.keys()];
    for (const cuts of [...offsets.map((offset) => [offset]), offsets])
      expect((await convert(folder, body, cuts)).outcome, `${cuts}`).toEqual(outcome);
  });

  it("for a footer, which is found wherever the last cut falls", async () => {
    const folder = tempFolder();
    const body = Buffer.from(
      `${Array.from({ length: 3000 }, (_, n) => `${n},${n * 7}\n`).join("")}\nExported by the till\n`,
    );
    const options = { read: { footer: true }, blockBytes: 4096 };
    const { outcome } = await convert(folder, body, undefined, options);
    expect(outcome.skipped.first.map(({ text }) => text)).toEqual(["Exported by the till"]);
    for (const fromEnd of [1, 10, 22, 100, 8180, 8192, 8200, 9000])
      expect((await convert(folder, body, [5000, body.length - fromEnd], options)).outcome).toEqual(outcome);
  });
});
