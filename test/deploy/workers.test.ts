// The deployed configs, run by the command against real servers. Only the listening address and the topic are changed.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { SQS } from "@aws-sdk/client-sqs";
import { expect, it, onTestFinished, vi } from "vitest";
import { parse } from "yaml";
import { describeWith } from "../services/available.js";
import { freePort, startS3 } from "../services/index.js";
import { createBucket, getObject, putObject, s3Client, tempFolder, uniqueName } from "../services/scratch.js";
import { readCommitted } from "../services/topics.js";
import { compose, kubernetesConfig, manifest, template, textOf } from "./files.js";

const ORDERS = "id,customer\n1,Ada\n2,Grace\n";
const PATIENTLY = { timeout: 40_000, interval: 200 };

vi.setConfig({ testTimeout: 150_000 });

async function startWorker(configText, variables) {
  const [topic, port, file] = [uniqueName("orders"), await freePort(), join(tempFolder(), "worker.json")];
  const config = parse(configText.replaceAll("kafka://orders", `kafka://${topic}`));
  writeFileSync(file, JSON.stringify({ ...config, http: { ...config.http, host: "127.0.0.1", port } }));
  const env = { ...process.env, ...variables, ROWMILL_TOKEN: "secret", ROWMILL_QUEUE: uniqueName("queue") };
  const child = spawn(process.execPath, ["dist/cli.cjs", "worker", "--config", file], { env });
  const exit = once(child, "exit");
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));
  onTestFinished(() => void child.kill("SIGKILL"));
  const get = (path, headers) => fetch(`http://127.0.0.1:${port}${path}`, { headers });
  await expect.poll(() => log, PATIENTLY).toContain("The worker is ready");
  return {
    get,
    async rows() {
      const jobs = async () => (await (await get("/api/jobs", { Authorization: "Bearer secret" })).json()).jobs;
      await expect.poll(jobs, PATIENTLY).toMatchObject([{ status: "done" }]);
      return (await readCommitted(topic)).map(({ value }) => JSON.parse(value));
    },
    stop: () => (child.kill("SIGTERM"), exit),
  };
}

describeWith(["kafka", "redis", "s3"], "the deployed workers", () => {
  it("in Compose, turn one plain PUT into rows and a workbook", async () => {
    // The buckets' names are fixed, so they get a server of their own.
    const s3 = await startS3();
    onTestFinished(() => s3.stop());
    const [, setup] = /^\.\/(.+?):/.exec(compose.services.setup.volumes[0]);
    const [, config] = /^\.\/(.+?):/.exec(compose.services.worker.volumes[0]);
    for (let run = 0; run < 2; run++)
      await promisify(execFile)(process.execPath, [setup], { env: { ...process.env, ...s3.env } });
    const worker = await startWorker(textOf(config), s3.env);

    await fetch(`${s3.endpoint}/uploads/orders/march.csv`, { method: "PUT", body: ORDERS });
    expect(await worker.rows()).toEqual([
      { id: 1, customer: "Ada" },
      { id: 2, customer: "Grace" },
    ]);
    const { Contents } = await (await s3Client(s3.endpoint)).listObjectsV2({ Bucket: "exports" });
    expect(Contents.map(({ Key }) => Key)).toEqual(["orders/march.xlsx"]);
    expect(await worker.stop()).toEqual([0, null]);
  });

  it("in Kubernetes, hear of an upload as the template has it sent, and answer their probes", async () => {
    const [Bucket, sqs] = [await createBucket(), new SQS()];
    const { QueueUrl } = await sqs.createQueue({ QueueName: uniqueName("uploads") });
    const { QueueArn } = (await sqs.getQueueAttributes({ QueueUrl, AttributeNames: ["QueueArn"] })).Attributes;
    const [{ Event, Filter }] = template.Resources.Bucket.Properties.NotificationConfiguration.QueueConfigurations;
    const events = { QueueArn, Events: [Event], Filter: { Key: { FilterRules: Filter.S3Key.Rules } } };
    const s3 = await s3Client();
    await s3.putBucketNotificationConfiguration({
      Bucket,
      NotificationConfiguration: { QueueConfigurations: [events] },
    });
    const variables = { BUCKET: Bucket, UPLOADS_QUEUE_URL: QueueUrl };
    for (const name in variables) expect(manifest("ConfigMap", "rowmill-environment").data).toHaveProperty(name);
    const worker = await startWorker(kubernetesConfig, variables);

    await putObject(`s3://${Bucket}/uploads/orders/eu/march.csv`, ORDERS);
    const rows = await worker.rows();
    expect(rows).toEqual([
      { id: "1", customer: "Ada" },
      { id: "2", customer: "Grace" },
    ]);
    const exported = gunzipSync(await getObject(`s3://${Bucket}/exports/orders/eu/march.ndjson.gz`));
    expect(String(exported)).toBe(rows.map((row) => `${JSON.stringify(row)}\n`).join(""));

    const [{ startupProbe, livenessProbe, readinessProbe }] = manifest("Deployment").spec.template.spec.containers;
    for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe])
      expect((await worker.get(httpGet.path)).status, httpGet.path).toBe(200);
    expect((await worker.get("/api/jobs")).status).toBe(401);
    expect(await worker.stop()).toEqual([0, null]);
  });
});
