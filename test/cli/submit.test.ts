// The main job: a message on BullMQ, a worker in another process, and S3 in.
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { expect, it, onTestFinished, vi } from "vitest";
import { describeWith } from "../services/available.js";
import { createBucket, getObject, putObject, s3Client, uniqueName } from "../services/scratch.js";
import { createTopic, readCommitted } from "../services/topics.js";
import { BINARY, PATIENCE, shell } from "./rowmill.js";

const rowsOf = (count, note) => Array.from({ length: count }, (_, id) => ({ id: String(id), note: `${note} ${id}` }));
const csvOf = (rows) => `id,note\n${rows.map(({ id, note }) => `${id},${note}\n`).join("")}`;

/** The commands have only Redis in common with the worker, which keeps its state on S3. */
async function cluster() {
  const Bucket = await createBucket();
  const here = shell({ REDIS_URL: process.env.REDIS_URL, ROWMILL_STATE: "" });
  here.env.XDG_STATE_HOME = here.folder;
  const config = { state: `s3://${Bucket}/state/`, http: false, concurrency: 1, tuning: { partBytes: 5 << 20 } };
  here.write("worker.json", JSON.stringify(config));
  return {
    ...here,
    Bucket,
    s3: `s3://${Bucket}`,
    startWorker: () => here.start(["worker", "--config", "worker.json"]),
  };
}

describeWith(["redis", "s3", "kafka"], "a job on BullMQ", () => {
  it("waits for a worker, which puts every row on the topic once, however often it is submitted", async () => {
    const { rowmill, s3, startWorker } = await cluster();
    const rows = rowsOf(5000, "Grüße");
    const topic = await createTopic(3);
    const submit = `submit ${await putObject(`${s3}/in.csv`, csvOf(rows))} --to kafka://${topic} --key id`;
    const queued = await rowmill(submit);
    expect(queued).toMatchObject({ status: 0, stdout: expect.stringMatching(/^j\w+\n$/) });
    expect(await readCommitted(topic)).toEqual([]);

    const worker = startWorker();
    await vi.waitFor(() => expect(worker.printed.stderr).toContain("5,000 rows written"), PATIENCE);
    const again = await rowmill(`${submit} --wait`);
    expect(again).toMatchObject({ status: 0, stdout: queued.stdout, stderr: expect.stringContaining("already done") });

    const records = (await readCommitted(topic)).sort((one, other) => Number(one.key) - Number(other.key));
    expect(records.map(({ value }) => JSON.parse(String(value)))).toEqual(rows);
    expect(new Set(records.map(({ partition }) => partition)).size).toBe(3);
    const shown = await rowmill(`jobs ${queued.stdout.trim()} --json`);
    expect(JSON.parse(shown.stdout)).toMatchObject({ status: "done", rows: { read: 5000, written: 5000 } });
  });

  it("is written back to S3 as NDJSON and CSV, in several parts", async () => {
    const { rowmill, s3, Bucket, startWorker } = await cluster();
    startWorker();
    const rows = rowsOf(35_000, "wide ".repeat(40));
    await putObject(`${s3}/in.csv`, csvOf(rows));
    const { status, stderr } = await rowmill(`submit ${s3}/in.csv --to ${s3}/out.ndjson ${s3}/out.csv --wait`);
    expect(status, stderr).toBe(0);
    const expected = { "out.csv": csvOf(rows), "out.ndjson": rows.map((row) => `${JSON.stringify(row)}\n`).join("") };
    for (const [Key, text] of Object.entries(expected)) {
      expect((await getObject(`${s3}/${Key}`)).equals(Buffer.from(text)), Key).toBe(true);
      // A multipart object's ETag ends in its count of parts.
      expect((await (await s3Client()).headObject({ Bucket, Key })).ETag).toMatch(/-2"$/);
    }
  });

  it("may come from another program, and is not held up by messages that are nonsense or not allowed", async () => {
    const { s3, env, write, folder, startWorker } = await cluster();
    const connection = new Redis(env.REDIS_URL);
    const queue = new Queue(env.ROWMILL_QUEUE, { connection });
    onTestFinished(() => queue.close().then(() => connection.disconnect()));
    const outputs = [{ to: `${s3}/out.ndjson` }];
    write("private.csv", "a\n1\n");
    await queue.add("convert", "nonsense");
    await queue.add("convert", { input: `${folder}/private.csv`, outputs });
    await queue.add("convert", { input: await putObject(`${s3}/in.csv`, "id,name\n1,Alder\n"), outputs });

    const worker = startWorker();
    await vi.waitFor(() => expect(worker.printed.stderr).toContain("1 row written"), PATIENCE);
    expect(String(await getObject(outputs[0].to))).toBe('{"id":"1","name":"Alder"}\n');
    expect(worker.printed.stderr.match(/was set aside/g)).toHaveLength(2);
    await vi.waitFor(async () => expect(await queue.getJobs()).toEqual([]), PATIENCE);
  });

  it("ends `submit --wait` with the status that `run` would have", async () => {
    const { rowmill, s3, write, startWorker } = await cluster();
    startWorker();
    const topic = uniqueName("topic");
    await putObject(`${s3}/ragged.csv`, "id,name\n1,Alder\n2,Birch\n3,Cedar,extra\n4,Elm\n");
    await putObject(`${s3}/binary.csv`, BINARY);
    write("local.csv", "a\n1\n");
    for (const [line, status, message] of [
      [`${s3}/ragged.csv --to ${s3}/rows.json`, 3, "1 rejected to"],
      [`${s3}/missing.csv --to kafka://${topic}`, 1, "does not exist"],
      [`${s3}/binary.csv --to kafka://${topic}`, 1, "binary"],
      [`local.csv --to kafka://${topic}`, 2, "is not under allow.read"],
    ]) {
      const ended = await rowmill(`submit ${line} --wait`);
      expect(ended, line).toMatchObject({ status, stderr: expect.stringContaining(message) });
    }
    expect(await readCommitted(topic)).toEqual([]);
  });
});
