import { existsSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startWorker } from "../../src/index.js";
import { commitRuns, committedValues, connect, run, targetOf } from "../kafka/writers.js";
import { describeWith } from "../services/available.js";
import { createBucket, getObject, putObject, tempFolder, uniqueName } from "../services/scratch.js";
import { createTopic, readCommitted } from "../services/topics.js";
import { createQueue, createSnsTopic, direct, notify, SHAPES, startReceiver } from "./events.js";
import { put } from "./rig.js";

const KEY = "in/März 2024/a+b 100%.csv";
const csv = (name) => `id,name\n1,${name}\n2,${name}\n`;
const rows = (name) => ["1", "2"].map((id) => JSON.stringify({ id, name }));

async function start(config) {
  const ended = [];
  const worker = await startWorker(
    { state: tempFolder(), redis: false, http: false, concurrency: 2, log: { level: "silent" }, ...config },
    { onEnded: (report) => ended.push(report) },
  );
  onTestFinished(() => worker.stop());
  return { ...worker, ended, hasEnded: (count) => vi.waitUntil(() => ended.length >= count, 45_000) };
}

/** A worker whose one route sends a new bucket's uploads to a new topic. */
async function pipeline(configFor, routeFor = () => ({})) {
  const [bucket, topic] = await Promise.all([createBucket(), createTopic()]);
  const route = { match: `s3://${bucket}/in/**`, outputs: [{ to: `kafka://${topic}` }], ...routeFor(bucket) };
  const worker = await start({ routes: [route], ...configFor(bucket) });
  const upload = (name, key = KEY) => putObject(`s3://${bucket}/${key}`, csv(name));
  return { bucket, topic, worker, upload, delivered: () => committedValues(topic) };
}

describeWith(["s3", "kafka", "redis"], "an upload's rows reach Kafka", () => {
  const Events = ["s3:ObjectCreated:*"];

  it("by SQS: once for repeated events, and again for a corrected file", async () => {
    const queue = await createQueue();
    const { bucket, worker, upload, delivered } = await pipeline((bucket) => ({
      triggers: [{ sqs: queue.url }],
      state: `s3://${bucket}/_rowmill/`,
      redis: process.env.REDIS_URL,
      queue: uniqueName(),
    }));
    await notify(bucket, { QueueConfigurations: [{ QueueArn: queue.arn, Events }] });
    await upload("wrong");
    await worker.hasEnded(1);
    expect(await delivered()).toEqual(rows("wrong"));

    for (const shape of Object.values(SHAPES)) await queue.send(shape(bucket, KEY));
    await worker.idle();
    expect(worker.ended).toHaveLength(1);

    await upload("right");
    await worker.hasEnded(2);
    expect(await delivered()).toEqual([...rows("wrong"), ...rows("right")]);
  });

  it("by SNS and then SQS", async () => {
    const queue = await createQueue();
    const { bucket, worker, upload, delivered } = await pipeline(() => ({ triggers: [{ sqs: queue.url }] }));
    await notify(bucket, { TopicConfigurations: [{ TopicArn: await createSnsTopic(queue), Events }] });
    await upload("sns");
    await worker.hasEnded(1);
    expect(await delivered()).toEqual(rows("sns"));
  });

  it("by an EventBridge event on SQS", async () => {
    const queue = await createQueue();
    const { bucket, worker, upload, delivered } = await pipeline(() => ({ triggers: [{ sqs: queue.url }] }));
    await upload("bridge");
    await queue.send(SHAPES.eventBridge(bucket, KEY));
    await worker.hasEnded(1);
    expect(await delivered()).toEqual(rows("bridge"));
  });

  it("by a topic of events and specs, in each compression", async () => {
    const jobs = await createTopic();
    const { bucket, topic, worker, upload, delivered } = await pipeline(() => ({ triggers: [{ kafka: jobs }] }));
    const compressions = ["none", "gzip", "snappy", "lz4", "zstd"];
    for (const name of compressions) {
      await upload(`event ${name}`, `in/${name}.csv`);
      const spec = { input: await upload(`spec ${name}`, `${name}.csv`), outputs: [{ to: `kafka://${topic}` }] };
      // A batch is compressed only if that makes it smaller.
      const messages = [direct(bucket, `in/${name}.csv`), "{", JSON.stringify(spec).padEnd(2000)];
      await commitRuns(connect(), targetOf(jobs, name), [run(0, messages)]);
    }
    await worker.idle();
    const expected = compressions.flatMap((name) => [...rows(`event ${name}`), ...rows(`spec ${name}`)]);
    expect((await delivered()).sort()).toEqual(expected.sort());
  });

  it("by a webhook, which keeps what it cannot use", async () => {
    const config = { triggers: [{ webhook: true }], http: { port: 0 } };
    const { bucket, worker, upload, delivered } = await pipeline(() => config);
    await upload("hook");
    for (const body of ["[]", SHAPES.minio(bucket, KEY), SHAPES.minio(bucket, KEY)]) {
      const request = { method: "POST", headers: { "content-type": "application/json" }, body };
      expect((await fetch(new URL("/webhook", worker.url), request)).status).toBe(200);
    }
    await worker.idle();
    expect(await delivered()).toEqual(rows("hook"));
    const { messages } = await (await fetch(new URL("/api/set-aside", worker.url))).json();
    expect(messages).toMatchObject([{ trigger: "webhook", message: "[]" }]);
  });

  it("by polling S3; then the source is moved and the report is published", async () => {
    const [reports, receiver] = [await createTopic(), await startReceiver(503)];
    const { bucket, worker, upload, delivered } = await pipeline(
      (bucket) => ({
        triggers: [{ poll: `s3://${bucket}/in/`, intervalMs: 200 }],
        reports: { kafka: reports, webhook: receiver.url },
      }),
      (bucket) => ({ afterwards: { move: `s3://${bucket}/done/` } }),
    );
    const address = await upload("poll");
    await worker.hasEnded(1);
    expect(await delivered()).toEqual(rows("poll"));
    expect(await getObject(address)).toBeUndefined();
    expect(String(await getObject(address.replace(`${bucket}/in/`, `${bucket}/done/`)))).toBe(csv("poll"));

    const report = { id: worker.ended[0].id, status: "done", rows: { written: 2 } };
    expect(receiver.posts).toMatchObject([{ body: report }, { body: report }]);
    const [{ key, value }] = await readCommitted(reports);
    expect([String(key), JSON.parse(String(value))]).toMatchObject([report.id, report]);
  });

  it("by polling a folder, and not again after a restart", async () => {
    const [folder, topic] = [tempFolder(), await createTopic()];
    const routes = [{ match: join(folder, "in/**"), outputs: [{ to: `kafka://${topic}` }] }];
    const config = { state: join(folder, "state"), triggers: [{ poll: join(folder, "in") }], routes };
    const first = await start(config);
    put(folder, KEY, csv("folder"));
    await first.hasEnded(1);
    await first.stop();
    await (await start(config)).idle();
    expect(await committedValues(topic)).toEqual(rows("folder"));
  });
});

describe("a watched folder", () => {
  function watch(folder, more) {
    const route = { match: join(folder, "in/**"), outputs: [{ to: join(folder, "out/{stem}.ndjson") }], ...more };
    return start({ triggers: [{ poll: join(folder, "in"), settleMs: 50 }], routes: [route] });
  }

  it("gives one output to the newest of two uploads, and deletes no source whose rows it left out", async () => {
    const folder = tempFolder();
    const newer = put(folder, "in/a/orders.csv", csv("newer"));
    const worker = await watch(folder, { afterwards: "delete" });
    await worker.idle();
    const older = put(folder, "in/b/orders.csv", csv("older"));
    utimesSync(older, 1000, 1000);
    await worker.idle();
    expect(readFileSync(join(folder, "out/orders.ndjson"), "utf8")).toBe(`${rows("newer").join("\n")}\n`);
    expect(worker.ended.map(({ warnings }) => warnings.map(({ code }) => code))).toEqual([[], ["superseded"]]);
    expect([existsSync(newer), existsSync(older)]).toEqual([false, true]);
  });

  it("keeps the newest whole when many uploads race for one output", async () => {
    const folder = tempFolder();
    for (const age of [3, 1, 5, 2, 4]) utimesSync(put(folder, `in/${age}/a.csv`, csv(`age ${age}`)), 0, 1000 - age);
    const worker = await watch(folder);
    await worker.idle();
    expect(worker.ended.map(({ status }) => status)).toEqual(Array(5).fill("done"));
    expect(readFileSync(join(folder, "out/a.ndjson"), "utf8")).toBe(`${rows("age 1").join("\n")}\n`);
  });

  it("leaves the source of a job that fails", async () => {
    const folder = tempFolder();
    const path = put(folder, "in/a.csv", csv("text"));
    const worker = await watch(folder, { columns: [{ name: "name", type: "int64" }], afterwards: "delete" });
    await worker.idle();
    expect([worker.ended.map(({ status }) => status), existsSync(path)]).toEqual([["failed"], true]);
  });
});
