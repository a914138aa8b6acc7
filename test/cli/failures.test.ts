import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../services/available.js";
import { freePort, startHttpProxy } from "../services/index.js";
import { createBucket, putObject, s3Client } from "../services/scratch.js";
import { BINARY, shell } from "./rowmill.js";

const CSV = "id,name\n1,Alder\n";

function expectOneError(ended, status, message) {
  expect(ended).toEqual({ status, stdout: "", stderr: expect.stringMatching(/^error: [^\n]+\n$/) });
  expect(ended.stderr).toMatch(message);
}

describeWith(["s3"], "a run on S3 ends with one message and writes nothing, if", () => {
  async function expectOnly(Bucket, keys) {
    const s3 = await s3Client();
    expect(((await s3.listObjectsV2({ Bucket })).Contents ?? []).map(({ Key }) => Key)).toEqual(keys);
    expect((await s3.listMultipartUploads({ Bucket })).Uploads ?? []).toEqual([]);
  }

  it("the object is missing", async () => {
    const bucket = await createBucket();
    const ended = await shell().rowmill(`run s3://${bucket}/in.csv --to s3://${bucket}/out.json`);
    expectOneError(ended, 1, /in\.csv" does not exist/);
    await expectOnly(bucket, []);
  });

  it.each([
    ["every request", () => true],
    ["writing", ({ method }) => !["GET", "HEAD"].includes(method)],
  ])("the credentials are refused for %s", async (_, isRefused) => {
    const bucket = await createBucket();
    const input = await putObject(`s3://${bucket}/in.csv`, CSV);
    const refusal = { status: 403, code: "InvalidAccessKeyId" };
    const proxy = await startHttpProxy(process.env.AWS_ENDPOINT_URL, (each) => (isRefused(each) ? refusal : undefined));
    onTestFinished(() => proxy.close());
    const { rowmill } = shell({ AWS_ENDPOINT_URL: proxy.url, AWS_SECRET_ACCESS_KEY: "hunter2" });
    const ended = await rowmill(`run ${input} --to s3://${bucket}/out.json`);
    expectOneError(ended, 1, /credentials|AWS_ACCESS_KEY_ID/);
    expect(ended.stderr).not.toContain("hunter2");
    await expectOnly(bucket, ["in.csv"]);
  });
});

describe("a run", () => {
  it("whose broker cannot be reached ends with one message, and leaves no other output", async () => {
    const broker = `127.0.0.1:${await freePort()}`;
    const { rowmill, write, files } = shell({ KAFKA_BROKERS: broker });
    write("in.csv", CSV);
    expectOneError(await rowmill("run in.csv --to out.json kafka://orders"), 1, broker);
    expect(files()).toEqual(["in.csv"]);
  });

  it("of a binary file ends with one message, and leaves an earlier output as it was", async () => {
    const { rowmill, write, files, read } = shell();
    write("in.csv", BINARY);
    write("out.json", "[]");
    expectOneError(await rowmill("run in.csv --to out.json"), 1, /binary/);
    expect([files(), read("out.json")]).toEqual([["in.csv", "out.json"], "[]"]);
  });

  it.each([
    ["an empty file", ""],
    ["a header alone", "id,name\n"],
  ])("of %s is a job of no rows, with a warning", async (_, text) => {
    const { rowmill, write, read } = shell();
    write("in.csv", text);
    const stderr = expect.stringMatching(/^warning: .+\nin.csv: 0 rows written/);
    expect(await rowmill("run in.csv --to out.json out.csv")).toEqual({ status: 0, stdout: "", stderr });
    expect([JSON.parse(read("out.json")), read("out.csv")]).toEqual([[], text]);
  });

  it("keeps rows on standard output and all else on standard error, and exits 3 if it rejected some", async () => {
    const { rowmill, write, read } = shell();
    write("in.csv", `${CSV}2,Birch\n3,Cedar,extra\n4,Elm\n`);
    const { status, stdout, stderr } = await rowmill("run in.csv --to - --format csv --report reports/in.json");
    expect({ status, stdout }).toEqual({ status: 3, stdout: `${CSV}2,Birch\n4,Elm\n` });
    expect(stderr).toContain("3,Cedar,extra");
    expect(JSON.parse(read("reports/in.json")).rows).toMatchObject({ read: 4, written: 3, rejected: 1 });
  });
});

describe("a mistake is wrong usage, with advice, and writes nothing:", () => {
  const FILES = {
    "in.csv": CSV,
    "job.yaml": "input: in.csv\noutput: out.json\n",
    "secret.json": '{"redis": hunter2}',
    "worker.yaml": "routes:\n  - match: in/*\n    outputs: [{ to: out/{stem}.csv }]\n",
  };

  it.each([
    ["in.csv", "Example: rowmill run orders.csv --to"],
    ["run in.csv out.json", "Example: rowmill run orders.csv --infer --to"],
    ["run in.csv", "Say where the rows go"],
    ["run --to out.json in.csv", "Name the input before the flags"],
    ["run in.csv --to out.parquet", "End it in .csv"],
    ["run in.csv --to in.csv", "Write to another address"],
    ["run in.csv --to kafka://orders", "Set KAFKA_BROKERS"],
    ["run in.csv --to kafka://me:hunter2@127.0.0.1:1/orders", "Brokers go in KAFKA_BROKERS"],
    ["run job.yaml", "Give a job spec with --job"],
    ["run --job job.yaml", 'Did you mean "outputs"?'],
    ["run --job absent.yaml", "there is no such file"],
    ["worker worker.yaml", "Example: rowmill worker --config"],
    ["worker --config job.yaml", "Give a spec to `run` or `submit`"],
    ["validate worker.yaml", "put quotes around"],
    ["validate secret.json", "not valid JSON"],
  ])("rowmill %s", async (line, advice) => {
    const { rowmill, write, files } = shell({ KAFKA_BROKERS: "" });
    for (const [name, text] of Object.entries(FILES)) write(name, text);
    const ended = await rowmill(line);
    expect(ended).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(advice) });
    expect(ended.stderr).not.toMatch(/hunter2|\n\s+at /);
    expect(files()).toEqual(Object.keys(FILES));
  });
});
