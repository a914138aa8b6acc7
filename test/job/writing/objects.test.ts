import {
  copyFileSync,
  linkSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { runJob } from "../../../src/worker/run-job.js";
import { describeWith } from "../../services/available.js";
import { createBucket, getObject, putObject, s3Client, tempFolder } from "../../services/scratch.js";
import { attempt, convert, csvOf, valuesOf } from "./jobs.js";

const INPUT = "a,b\nx,y\n";

test("every output gets the rows that all of them can hold", async () => {
  const rows = [
    ["a", "b"],
    ["first", "ok"],
    ["long", "x".repeat(40_000)],
    ["both", "品".repeat(40_000)],
    ["kanji", "品"],
    ["last", "ok"],
  ];
  const job = await convert(csvOf(rows), {
    outputs: ["out.json", "out.xlsx", { to: "out.csv.gz", encoding: "ascii" }],
  });
  const kept = [rows[0], rows[1], rows[5]];
  expect(JSON.parse(job.text("out.json")).map(Object.values)).toEqual(kept.slice(1));
  expect(valuesOf((await job.workbook("out.xlsx")).worksheets[0])).toEqual(kept);
  expect(parse(gunzipSync(job.bytes("out.csv.gz")))).toEqual(kept);
  expect(job.objects("out.rejects.ndjson").map(({ row }) => row)).toEqual([2, 3, 4]);
});

test("compression overrides the name", async () => {
  const job = await convert(INPUT, {
    outputs: [
      { to: "a.csv", compression: "gzip" },
      { to: "b.csv.gz", compression: "none" },
    ],
  });
  expect([String(gunzipSync(job.bytes("a.csv"))), job.text("b.csv.gz")]).toEqual([INPUT, INPUT]);
});

test("a file is replaced, unless ifExists is fail, and then no output appears", async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, "out.csv"), "old");
  const refused = await attempt(INPUT, { outputs: ["other.csv", { to: "out.csv", ifExists: "fail" }] }, { folder });
  expect([refused.report.error?.code, refused.text("out.csv")]).toEqual(["output_exists", "old"]);
  expect(
    readdirSync(folder)
      .filter((name) => name !== "state")
      .sort(),
  ).toEqual(["input", "out.csv"]);
  expect((await convert(INPUT, { outputs: ["out.csv"] }, { folder })).text("out.csv")).toBe(INPUT);
});

test("an output in parts has a manifest, and each part stands alone", async () => {
  const job = await convert(
    `a,b\n${"x,y\n".repeat(30_000)}`,
    { outputs: [{ to: "out.csv", parts: true }] },
    { rangeBytes: 40_000 },
  );
  const { parts, ...manifest } = JSON.parse(job.text("out.csv.manifest.json"));
  expect(manifest).toEqual({ version: 1, job: job.report.id, format: "csv", columns: ["a", "b"] });
  expect(parts.map(({ address }) => address)).toEqual(
    [1, 2, 3].map((number) => job.path(`out.part-0000${number}.csv`)),
  );
  for (const { address, rows } of parts) expect(readFileSync(address, "utf8")).toBe(`a,b\n${"x,y\n".repeat(rows)}`);
  expect(parts.reduce((sum, { rows }) => sum + rows, 0)).toBe(30_000);
});

describe("an output is never its own input", () => {
  function setUp() {
    const folder = tempFolder();
    const input = join(folder, "in.csv");
    writeFileSync(input, INPUT);
    return { folder, input, run: (spec) => runJob({ input, ...spec }, { state: join(folder, "state") }) };
  }

  test("by name", async () => {
    const { folder, run } = setUp();
    await expect(run({ outputs: [{ to: `${folder}/x/../in.csv` }] })).rejects.toThrow("is also the input");
  });

  test.each([
    ["a symbolic link", "link.csv", ({ folder, input }) => symlinkSync(input, join(folder, "link.csv"))],
    ["a hard link", "link.csv", ({ folder, input }) => linkSync(input, join(folder, "link.csv"))],
    ["a linked folder", "again/in.csv", ({ folder }) => symlinkSync(folder, join(folder, "again"))],
  ])("through %s", async (_, name, link) => {
    const job = setUp();
    link(job);
    const to = join(job.folder, name);
    expect((await job.run({ outputs: [{ to }] })).error?.code).toBe("output_is_input");
    expect((await job.run({ outputs: [{ to: join(job.folder, "o.csv") }], rejects: { to } })).error?.code).toBe(
      "output_is_input",
    );
    expect(readFileSync(job.input, "utf8")).toBe(INPUT);
  });

  test("but may be a copy of it with the same time", async () => {
    const { folder, input, run } = setUp();
    const to = join(folder, "copy.csv");
    copyFileSync(input, to);
    for (const path of [input, to]) utimesSync(path, 1e9, 1e9);
    expect((await run({ outputs: [{ to, delimiter: "||" }] })).status).toBe("done");
    expect(statSync(to).size).toBe(INPUT.length + 2);
  });
});

describeWith(["s3"], "objects on S3", () => {
  const head = async (Bucket, Key) => (await s3Client()).headObject({ Bucket, Key });

  test("have the right Content-Type", async () => {
    const bucket = await createBucket();
    const types = {
      "a.csv": "text/csv; charset=utf-8",
      "a.tsv": "text/tab-separated-values; charset=utf-8",
      "a.json": "application/json",
      "a.ndjson": "application/x-ndjson",
      "a.csv.gz": "application/gzip",
      "a.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    };
    await convert(INPUT, { outputs: Object.keys(types).map((key) => `s3://${bucket}/${key}`) });
    for (const [key, type] of Object.entries(types)) expect((await head(bucket, key)).ContentType).toBe(type);
    expect(String(gunzipSync(await getObject(`s3://${bucket}/a.csv.gz`)))).toBe(INPUT);
  });

  test.each([1, 400_000])(
    "of %i rows have their encryption and storage class, and the rejects are encrypted too",
    async (count) => {
      const bucket = await createBucket();
      const output = { to: `s3://${bucket}/a.ndjson`, serverSideEncryption: "AES256", storageClass: "STANDARD_IA" };
      await convert(`a,b\n${`${"x".repeat(30)},y\n`.repeat(count)}short\n`, { outputs: [output] });
      expect(await head(bucket, "a.ndjson")).toMatchObject({
        ServerSideEncryption: "AES256",
        StorageClass: "STANDARD_IA",
        ContentLength: count * 47,
      });
      expect(await head(bucket, "a.rejects.ndjson")).toMatchObject({ ServerSideEncryption: "AES256" });
    },
  );

  test("are replaced, unless ifExists is fail", async () => {
    const to = await putObject(`s3://${await createBucket()}/a.csv`, "old");
    expect((await attempt(INPUT, { outputs: [{ to, ifExists: "fail" }] })).report.error?.code).toBe("output_exists");
    expect(String(await getObject(to))).toBe("old");
    await convert(INPUT, { outputs: [to] });
    expect(String(await getObject(to))).toBe(INPUT);
  });
});
