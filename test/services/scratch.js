// Names, folders and buckets that no other test uses.
import { randomBytes } from "node:crypto";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startedServices } from "./environment.js";

/** Valid as the name of a bucket, topic or queue. */
export function uniqueName(prefix = "test") {
  return `${prefix}-${randomBytes(6).toString("hex")}`;
}

/** An empty folder that is removed when the running test ends. Call it in a test or in `beforeEach`. */
export function tempFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "rowmill-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

const clients = new Map();

/** The AWS SDK's S3 client for the harness's server, past any proxy that AWS_ENDPOINT_URL names. */
export async function s3Client(endpoint = startedServices().s3?.address) {
  if (!endpoint) throw new Error('No S3 server was started. Put the test in describeWith(["s3"], ...).');
  const { S3 } = await import("@aws-sdk/client-s3");
  const credentials = { accessKeyId: "test", secretAccessKey: "test" };
  if (!clients.has(endpoint))
    clients.set(endpoint, new S3({ endpoint, credentials, region: "us-east-1", forcePathStyle: true }));
  return clients.get(endpoint);
}

/** Makes a bucket and gives its name. */
export async function createBucket() {
  const name = uniqueName("bucket");
  await (await s3Client()).createBucket({ Bucket: name });
  return name;
}

/** Stores text or bytes at `s3://bucket/key`, and gives that address. */
export async function putObject(address, body) {
  await (await s3Client()).putObject({ ...locate(address), Body: Buffer.from(body) });
  return address;
}

/** The Buffer at `s3://bucket/key`, or undefined if there is no such object. */
export async function getObject(address) {
  try {
    const { Body } = await (await s3Client()).getObject(locate(address));
    return Buffer.from(await Body.transformToByteArray());
  } catch (error) {
    if (error.name === "NoSuchKey") return undefined;
    throw error;
  }
}

function locate(address) {
  const [, Bucket, Key] = /^s3:\/\/([^/]+)\/(.+)$/s.exec(address);
  return { Bucket, Key };
}
