import { CreateQueueCommand, ReceiveMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "./available.js";
import { pointAt } from "./environment.js";
import { once, startHttpProxy, startKafkaProxy, startRedis, startTcpProxy } from "./index.js";
import { plainClient } from "./plain-client.js";
import { createBucket, putObject, s3Client, uniqueName } from "./scratch.js";

it("hides a developer's own servers and credentials from tests", () => {
  const own = { KAFKA_BROKERS: "mine:9092", AWS_ENDPOINT_URL_S3: "https://mine", AWS_PROFILE: "mine", PATH: "/bin" };
  const env = pointAt({ kafka: { problem: "no Java" } }, own);
  expect(JSON.stringify(env)).not.toContain("mine");
  expect(env).toMatchObject({ PATH: "/bin", AWS_ENDPOINT_URL: expect.stringContaining("127.0.0.1") });
});

describeWith(["s3"], "the S3 server", () => {
  it("sends bucket events to SQS", async () => {
    const [Bucket, QueueName, sqs] = [await createBucket(), uniqueName(), new SQSClient()];
    const { QueueUrl } = await sqs.send(new CreateQueueCommand({ QueueName }));
    const queue = { QueueArn: `arn:aws:sqs:us-east-1:123456789012:${QueueName}`, Events: ["s3:ObjectCreated:*"] };
    const s3 = await s3Client();
    await s3.putBucketNotificationConfiguration({
      Bucket,
      NotificationConfiguration: { QueueConfigurations: [queue] },
    });
    await putObject(`s3://${Bucket}/a.csv`, "a");
    const { Messages } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10 }));
    expect(Messages.map((message) => message.Body).join()).toContain("a.csv");
  });

  it("can have a request delivered and its reply dropped", async () => {
    const rule = once(({ method }) => method === "PUT", "drop-reply");
    const proxy = await startHttpProxy(process.env.AWS_ENDPOINT_URL, rule);
    onTestFinished(proxy.close);
    const [Bucket, s3] = [await createBucket(), await s3Client(proxy.url)];
    const put = s3.putObject({ Bucket, Key: "a", Body: "a", IfNoneMatch: "*" });
    await expect(put).rejects.toMatchObject({ name: "PreconditionFailed" });
    expect(proxy.requests.map(({ fault }) => fault)).toEqual(["drop-reply", undefined]);
  });
});

describeWith(["kafka"], "the Kafka proxy", () => {
  it("keeps clients on the proxy, and drops the reply to a chosen request", async () => {
    const rule = once(({ api }) => api === "Produce", "drop-reply");
    const proxy = await startKafkaProxy(process.env.KAFKA_BROKERS, rule);
    onTestFinished(() => proxy.close());
    const config = { brokers: [proxy.address], retry: { retries: 10 } };
    const [admin, producer] = [await plainClient("admin", config), await plainClient("producer", config)];
    const topic = uniqueName();
    await producer.send({ topic, messages: [{ value: "sent twice, as the producer is not idempotent" }] });
    expect(await admin.fetchTopicOffsets(topic)).toMatchObject([{ high: "2" }]);
  });
});

describeWith(["redis"], "a server of a test's own", () => {
  it("can be killed and started again on its port", async () => {
    const own = await startRedis();
    const proxy = await startTcpProxy(own.port);
    const redis = new Redis(proxy.port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => (redis.disconnect(), proxy.close().then(own.stop)));
    await redis.set("a", "1");
    await own.server.kill();
    await own.server.start();
    expect(await redis.get("a")).toBeNull();
    expect(proxy.bytesToServer).toBeGreaterThan(0);
  });
});
