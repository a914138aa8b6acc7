import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  CreateBucketCommand,
  PutBucketNotificationConfigurationCommand,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { CreateQueueCommand, GetQueueAttributesCommand, SQSClient } from "@aws-sdk/client-sqs";
import { Redis } from "ioredis";
import { awsEnvironment, startRedis, startS3 } from "../../test/services/index.js";
import { median } from "../measure.js";
import { consume, withKafka } from "../topics.js";
import { footprintOf, until, withWorkers } from "../workers.js";

const WAVES = 3;
const FILES = 2000;
const ROWS = 100;
const EVENTS = 31;

const upload = (file) =>
  `file,row,note\n${Array.from({ length: ROWS }, (_, row) => `${file},${row},"a note, in quotes"\n`).join("")}`;

export default async function ({ out }) {
  const redis = await startRedis();
  try {
    await throughput(out, redis.url);
    await latency(out, redis.url);
  } finally {
    await redis.stop();
  }
}

/** Each wave is timed from its first file being written until its last output is there. */
async function throughput(out, redisUrl) {
  const [uploads, exports] = [out("uploads"), out("exports")];
  for (const folder of [uploads, exports]) mkdirSync(folder);
  const config = {
    state: out("uploads-state"),
    redis: redisUrl,
    triggers: [{ poll: `${uploads}/` }],
    routes: [{ match: `${uploads}/*.csv`, outputs: [{ to: `${exports}/{stem}.ndjson` }] }],
  };
  const client = new Redis(redisUrl);
  console.log(`\n${FILES} uploads of ${ROWS} rows at a time, in a polled folder, on two workers`);
  await withWorkers(2, config, out("worker.json"), async (workers) => {
    const metric = async (pattern) =>
      (await Promise.all(workers.map(({ metrics }) => metrics()))).reduce(
        (sum, text) => sum + Number(pattern.exec(text)?.[1] ?? 0),
        0,
      );
    const rowsWritten = () => metric(/^rowmill_rows_total\{outcome="written"\} (\d+)/m);
    for (let wave = 1; wave <= WAVES; wave++) {
      const startedMs = performance.now();
      for (let file = (wave - 1) * FILES; file < wave * FILES; file++)
        writeFileSync(join(uploads, `${file}.csv`), upload(file));
      await until(
        async () => readdirSync(exports).filter((name) => !name.startsWith(".")).length === wave * FILES || sleep(200),
        "the outputs",
      );
      const rate = (FILES * 1000) / (performance.now() - startedMs);
      await until(
        async () => (await metric(/^rowmill_backlog_tasks\{state="active"\} (\d+)/m)) === 0,
        "the workers to be idle",
      );
      const held = workers.map(footprintOf).map(({ megabytes, sockets }) => `${megabytes} MB and ${sockets} sockets`);
      console.log(
        `  after ${wave * FILES}: ${rate.toFixed(0)} files a second; ${held.join(", ")}; ${await client.dbsize()} Redis keys`,
      );
    }
    // A file that was converted twice would leave the same output, but its rows would be counted twice.
    if ((await rowsWritten()) !== WAVES * FILES * ROWS)
      throw new Error(`The workers wrote ${await rowsWritten()} rows.`);
  }).finally(() => client.disconnect());
  for (let file = 0; file < WAVES * FILES; file++) {
    const rows = readFileSync(join(exports, `${file}.ndjson`), "utf8")
      .trimEnd()
      .split("\n")
      .map(JSON.parse);
    if (rows.length !== ROWS || rows.some((row, index) => row.file !== String(file) || row.row !== String(index)))
      throw new Error(`Output ${file} is wrong.`);
  }
}

/** From S3's answer to an upload, by way of its event on SQS, until a consumer has the committed rows. */
async function latency(out, redisUrl) {
  const server = await startS3();
  const environment = { ...process.env };
  Object.assign(process.env, awsEnvironment(server.endpoint));
  const [s3, sqs] = [new S3Client({ forcePathStyle: true }), new SQSClient()];
  try {
    const Bucket = "uploads";
    await s3.send(new CreateBucketCommand({ Bucket }));
    const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName: "uploads" }));
    const { QueueArn } = (await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["QueueArn"] })))
      .Attributes;
    const NotificationConfiguration = { QueueConfigurations: [{ QueueArn, Events: ["s3:ObjectCreated:*"] }] };
    await s3.send(new PutBucketNotificationConfigurationCommand({ Bucket, NotificationConfiguration }));

    await withKafka(async ({ kafka, createTopic }) => {
      const topic = await createTopic(1);
      const config = {
        state: "s3://uploads-state/",
        redis: redisUrl,
        queue: "events",
        triggers: [{ sqs: QueueUrl }],
        routes: [{ match: "s3://uploads/*.csv", outputs: [{ to: `kafka://${topic}` }] }],
      };
      await s3.send(new CreateBucketCommand({ Bucket: "uploads-state" }));
      let count = 0;
      let arrivedMs = 0;
      const consumer = await consume(kafka, topic, () => (arrivedMs = ++count && performance.now()));
      const timesMs = [];
      await withWorkers(2, config, out("worker.json"), async () => {
        for (let file = 1; file <= EVENTS; file++) {
          await s3.send(new PutObjectCommand({ Bucket, Key: `${file}.csv`, Body: upload(file) }));
          const uploadedMs = performance.now();
          await until(() => count === file * ROWS, "the rows", 60_000);
          timesMs.push(arrivedMs - uploadedMs);
        }
      }).finally(() => consumer.disconnect());
      console.log(
        `\nAn upload to S3, by SQS, to committed Kafka rows: median ${median(timesMs).toFixed(0)} ms, longest ${Math.max(...timesMs).toFixed(0)} ms, of ${EVENTS}`,
      );
    });
  } finally {
    for (const client of [s3, sqs]) client.destroy();
    Object.assign(process.env, environment);
    await server.stop();
  }
}
