import { gunzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { attempt, convert, linesOf, PLAIN_CSV } from "./jobs.js";

const columns = [{ name: "n", type: "int32" }];
const withBadRows = (bad, all) => `n\n${linesOf(all, (row) => (row <= bad ? "x" : row))}`;

describe("rejects", () => {
  test("go beside the first output, in order, with line, row, column, code, message and raw text", async () => {
    const job = await convert('n,t\n1,"a\nb"\n\nx,"c\r\nd"\r\n3\n4,e\n', {
      columns,
      outputs: ["my.orders.csv.gz", "other.json"],
    });
    const rejects = job.objects("my.orders.rejects.ndjson");
    expect(rejects).toEqual([
      {
        line: 5,
        row: 2,
        column: "n",
        code: "invalid_value",
        message: expect.stringContaining('"x"'),
        raw: 'x,"c\r\nd"',
      },
      { line: 7, row: 3, column: null, code: "too_few_fields", message: expect.stringContaining("1 field"), raw: "3" },
    ]);
    expect(job.report.rejects).toEqual({ to: job.path("my.orders.rejects.ndjson"), first: rejects });
  });

  test("make no object if there are none", async () => {
    const job = await convert(withBadRows(0, 2), { columns, outputs: ["out.csv"] });
    expect([job.has("out.rejects.ndjson"), job.report.rejects.to]).toEqual([false, undefined]);
  });

  test("can go to another object, gzipped, or to standard error", async () => {
    const job = await convert(withBadRows(1, 2), { columns, outputs: ["out.csv"], rejects: { to: "bad.ndjson.gz" } });
    const line = String(gunzipSync(job.bytes("bad.ndjson.gz")));
    expect(JSON.parse(line)).toMatchObject({ line: 2, raw: "x" });
    const printed = [];
    const write = vi.spyOn(process.stderr, "write").mockImplementation((bytes, done) => {
      printed.push(String(Buffer.from(bytes)));
      done?.();
      return true;
    });
    await convert(withBadRows(1, 2), { columns, outputs: ["out.csv"], rejects: { to: "-" } }).finally(() =>
      write.mockRestore(),
    );
    expect(printed).toEqual([line]);
  });
});

test.each([
  [undefined, 100, 101, "done"],
  [undefined, 101, 1010, "done"],
  [undefined, 101, 1009, "failed"],
  [undefined, 1, 1, "failed"],
  [0, 0, 5, "done"],
  [0, 1, 5, "failed"],
  [5, 5, 5, "done"],
  [5, 6, 5000, "failed"],
  ["0.57%", 57, 10_000, "done"],
  ["0.57%", 58, 10_000, "failed"],
  ["100%", 5, 5, "done"],
])("with rejects.max %s, a job with %i bad rows of %i is %s", async (max, bad, all, status) => {
  const job = await attempt(
    withBadRows(bad, all),
    { columns, outputs: ["out.csv"], rejects: { max } },
    { blockBytes: 256 },
  );
  expect([job.report.status, job.has("out.csv")]).toEqual([status, status === "done"]);
  if (bad > 0) expect(job.objects("out.rejects.ndjson")).toHaveLength(bad);
  if (status === "done") return;
  expect(job.report.error).toMatchObject({
    code: "too_many_rejects",
    message: expect.stringContaining('line 2, column "n"'),
  });
  expect(job.report.outputs[0].rows).toBe(0);
});

describe("the report", () => {
  test("accounts for every line, and says what was detected", async () => {
    const input = `Order No;day\n${linesOf(30, (row) => `${row === 7 ? "x" : row};31.01.2024`)}\n# note\n31;01.02.2024\n`;
    const job = await convert(input, {
      read: { comment: "#" },
      columns: [
        { name: "id", from: "Order No", type: "int32" },
        { name: "day", type: "date" },
      ],
      where: [{ column: "id", above: 2 }],
      outputs: ["out.csv", "out.json.gz"],
    });
    const sizes = ["out.csv", "out.json.gz"].map((name) => job.bytes(name).length);
    expect(job.report).toMatchObject({
      version: 1,
      input: { address: job.path("input"), sizeBytes: input.length },
      rows: { read: 31, written: 28, rejected: 1, filtered: 2 },
      bytes: { read: input.length, written: sizes[0] + sizes[1] },
      read: { format: "csv", delimiter: ";", comment: "#", header: true },
      detected: expect.arrayContaining(["delimiter", "header", "encoding"]),
      columns: [
        { name: "id", from: "Order No", type: "int32" },
        { name: "day", type: "date", dateOrder: "dmy" },
      ],
      skipped: { lines: 1, blankLines: 1, first: [{ line: 33, reason: "comment", text: "# note" }] },
      outputs: [
        { format: "csv", rows: 28, bytes: sizes[0] },
        { format: "json", rows: 28, bytes: sizes[1] },
      ],
      resumes: 0,
    });
    expect(job.report.detected).not.toContain("comment");
  });

  test("shows only the start of the first twenty rejects", async () => {
    const job = await convert(
      `n\n1\n${`${"x".repeat(900)}\n`.repeat(30)}`,
      { columns, outputs: ["out.csv"] },
      { blockBytes: 2000 },
    );
    expect(job.report.rejects.first.map(({ row, raw }) => [row, raw.length])).toEqual(
      Array.from({ length: 20 }, (_, index) => [index + 2, 500]),
    );
  });

  test.each(["", "n\n"])("warns that %j has no rows", async (input) => {
    const { report } = await convert(input, { read: PLAIN_CSV, outputs: ["out.csv"] });
    expect(report.warnings.map(({ code }) => code)).toEqual(["no_rows"]);
  });

  test("of a dry run has the counts, and nothing is written", async () => {
    const job = await convert(withBadRows(1, 3), { columns, outputs: ["out.xlsx"] }, { dryRun: true });
    expect(job.report.rows).toMatchObject({ written: 2, rejected: 1 });
    expect([job.has("out.xlsx"), job.has("out.rejects.ndjson")]).toEqual([false, false]);
  });
});
