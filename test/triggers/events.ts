// Bucket events in each sender's shape, and the queues and servers that carry them.
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { SQS } from "@aws-sdk/client-sqs";
import { onTestFinished } from "vitest";
import { startedServices } from "../services/environment.js";
import { s3Client, uniqueName } from "../services/scratch.js";

const formEncoded = (key) => encodeURIComponent(key).replaceAll("%20", "+");

export function record(bucket, key, { eventName = "ObjectCreated:Put", eventSource = "aws:s3", eTag } = {}) {
  return { eventSource, eventName, s3: { bucket: { name: bucket }, object: { key, eTag } } };
}

function eventBridge(bucket, key) {
  const detail = { bucket: { name: bucket }, object: { key } };
  return JSON.stringify({ source: "aws.s3", "detail-type": "Object Created", detail });
}

export function direct(bucket, key, options) {
  return JSON.stringify({ Records: [record(bucket, formEncoded(key).replaceAll("%2F", "/"), options)] });
}

export const SHAPES = {
  direct,
  sns: (bucket, key) => JSON.stringify({ Type: "Notification", Message: direct(bucket, key) }),
  eventBridge,
  encodedEventBridge: (bucket, key) => eventBridge(bucket, formEncoded(key)),
  minio: (bucket, key) =>
    JSON.stringify({
      Records: [record(bucket, formEncoded(key), { eventName: "s3:ObjectCreated:Put", eventSource: "minio:s3" })],
    }),
  unencoded: (bucket, key, eTag) =>
    JSON.stringify({ Records: [record(bucket, key, { eventName: "s3:ObjectCreated:Put", eTag })] }),
};

export async function createQueue() {
  const credentials = { accessKeyId: "test", secretAccessKey: "test" };
  const sqs = new SQS({ endpoint: startedServices().s3.address, region: "us-east-1", credentials });
  onTestFinished(() => sqs.destroy());
  const { QueueUrl } = await sqs.createQueue({ QueueName: uniqueName("queue") });
  const attributes = async () => (await sqs.getQueueAttributes({ QueueUrl, AttributeNames: ["All"] })).Attributes;
  return {
    url: QueueUrl,
    arn: (await attributes()).QueueArn,
    send: (MessageBody) => sqs.sendMessage({ QueueUrl, MessageBody }),
    async unacknowledged() {
      const { ApproximateNumberOfMessages, ApproximateNumberOfMessagesNotVisible } = await attributes();
      return Number(ApproximateNumberOfMessages) + Number(ApproximateNumberOfMessagesNotVisible);
    },
  };
}

export async function notify(Bucket, NotificationConfiguration) {
  await (await s3Client()).putBucketNotificationConfiguration({ Bucket, NotificationConfiguration });
}

/** A webhook that answers with each of `statuses` in turn, and then with 200. */
export async function startReceiver(...statuses) {
  const posts = [];
  const server = createServer(async (request, response) => {
    posts.push({ path: request.url, headers: request.headers, body: JSON.parse((await text(request)) || "null") });
    response.writeHead(statuses.shift() ?? 200, { location: "/elsewhere", connection: "close" }).end();
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close());
  return { url: `http://127.0.0.1:${server.address().port}/secret-path`, posts };
}

/** Makes an SNS topic that delivers to a queue, and gives its ARN. The test server needs a scope, and no signature. */
export async function createSnsTopic(queue) {
  const authorization = "AWS4-HMAC-SHA256 Credential=test/20240101/us-east-1/sns/aws4_request, SignedHeaders=host";
  async function call(fields) {
    const request = { method: "POST", headers: { authorization }, body: new URLSearchParams(fields) };
    const response = await fetch(startedServices().s3.address, request);
    if (!response.ok) throw new Error(`SNS answered ${response.status} to ${fields.Action}.`);
    return response.text();
  }
  const [, TopicArn] = /<TopicArn>(.+)<\/TopicArn>/.exec(await call({ Action: "CreateTopic", Name: uniqueName() }));
  await call({ Action: "Subscribe", TopicArn, Protocol: "sqs", Endpoint: queue.arn });
  return TopicArn;
}
