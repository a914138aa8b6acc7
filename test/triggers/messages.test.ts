import { expect, it, vi } from "vitest";
import { TopicPublisher } from "../../src/kafka/topic-publisher.js";
import { commitRuns, connect, fresh, run, targetOf } from "../kafka/writers.js";
import { describeWith } from "../services/available.js";
import { createBucket, putObject, s3Client, tempFolder } from "../services/scratch.js";
import { createTopic, sharedBrokers } from "../services/topics.js";
import { createQueue, direct, notify, record, SHAPES } from "./events.js";
import { OUTAGE, put, startRig } from "./rig.js";

const KEYS = ["a b.csv", "c+d.csv", "100%.csv", "e%20f.csv", "日本語/données é.csv", "g&h=?#.csv"];

async function bucketRig(trigger, options) {
  const bucket = await createBucket();
  const routes = [
    { match: `s3://${bucket}/in/first/**`, outputs: [{ to: "kafka://first" }] },
    { match: `s3://${bucket}/in/**`, outputs: [{ to: `s3://${bucket}/out/{path}.json` }] },
  ];
  const upload = (key, body = "a\n1\n") => putObject(`s3://${bucket}/in/${key}`, body);
  return { bucket, upload, rig: await startRig({ triggers: [trigger], routes }, options) };
}

describeWith(["s3"], "messages", () => {
  it.each(Object.keys(SHAPES))("name awkward keys in the %s shape", async (shape) => {
    const { bucket, upload, rig } = await bucketRig({ webhook: true });
    for (const key of KEYS) {
      await upload(key);
      await rig.takeWebhook(SHAPES[shape](bucket, `in/${key}`));
    }
    expect(rig.created.map(({ spec }) => spec.outputs[0].to)).toEqual(KEYS.map((k) => `s3://${bucket}/out/${k}.json`));
  });

  it("are settled by their ETag when both readings of a key exist", async () => {
    const { bucket, upload, rig } = await bucketRig({ webhook: true });
    await upload("a b.csv", "a\n1\n");
    const meant = await upload("a+b.csv", "a\n2\n");
    const { ETag } = await (await s3Client()).headObject({ Bucket: bucket, Key: "in/a+b.csv" });
    await rig.takeWebhook(SHAPES.unencoded(bucket, "in/a+b.csv", JSON.parse(ETag)));
    expect(rig.inputs()).toEqual([meant]);
  });

  it("go to the first route that matches", async () => {
    const { bucket, upload, rig } = await bucketRig({ webhook: true });
    await upload("first/a.csv");
    await rig.takeWebhook(direct(bucket, "in/first/a.csv"));
    expect(rig.created.map(({ spec }) => spec.outputs)).toEqual([[{ to: "kafka://first" }]]);
  });

  it("that ask for nothing are only logged", async () => {
    const { bucket, upload, rig } = await bucketRig({ webhook: true });
    await Promise.all([upload("a.csv"), upload(".a.csv"), upload("d/", "")]);
    const quiet = [
      "",
      JSON.stringify({ Service: "Amazon S3", Event: "s3:TestEvent" }),
      direct(bucket, "in/a.csv", { eventName: "ObjectRemoved:Delete" }),
      direct(bucket, "in/a.csv", { eventName: "s3:ObjectCreated:PutTagging" }),
      JSON.stringify({ source: "aws.s3", "detail-type": "Object Deleted" }),
      ...["in/.a.csv", "in/d/"].map((key) => direct(bucket, key)),
    ];
    for (const body of [...quiet, direct(bucket, "other/a.csv"), direct(bucket, "in/gone.csv")])
      await rig.takeWebhook(body);
    expect([...rig.created, ...rig.setAside]).toEqual([]);
    expect(rig.logged.map(({ level }) => level)).toEqual([...quiet.map(() => "debug"), "info", "info"]);
  });

  it("that make no sense are set aside, and their sound records are still taken", async () => {
    const { bucket, upload, rig } = await bucketRig({ webhook: true });
    const address = await upload("a.csv");
    const cases = [
      ["{", "not JSON"],
      ["null", "neither"],
      [JSON.stringify({ input: address, output: [] }), "outputs is required"],
      [JSON.stringify({ input: "é".repeat(140_000) }), "limit is 262144"],
      [JSON.stringify({ Type: "SubscriptionConfirmation" }), "SubscribeURL"],
      [JSON.stringify({ Records: [record(`${bucket}/in`, "a.csv")] }), "no valid bucket"],
      [JSON.stringify({ Records: [null, record(bucket, "in/a.csv")] }), "no S3 event"],
    ];
    for (const [body] of cases) await rig.takeWebhook(body);
    expect(rig.setAside).toEqual(
      cases.map(([message, why]) => ({ trigger: "webhook", message, reason: expect.stringContaining(why) })),
    );
    expect(rig.inputs()).toEqual([address]);
  });

  it("revive a job whose version went missing and is back", async () => {
    const { bucket, upload, rig } = await bucketRig({ webhook: true });
    await upload("a.csv");
    await rig.takeWebhook(direct(bucket, "in/a.csv"));
    const { id } = await rig.end(rig.created[0], { status: "failed", error: { code: "source_changed", message: "" } });
    await rig.takeWebhook(direct(bucket, "in/a.csv"));
    expect((await rig.jobs.get(id)).status).toBe("queued");
  });
});

describeWith(["s3"], "an SQS trigger", () => {
  it("takes a bucket's own events, past a message that is nonsense", async () => {
    const queue = await createQueue();
    const { bucket, upload, rig } = await bucketRig({ sqs: queue.url });
    await notify(bucket, { QueueConfigurations: [{ QueueArn: queue.arn, Events: ["s3:ObjectCreated:*"] }] });
    await queue.send("nonsense");
    const addresses = await Promise.all(KEYS.map((key) => upload(key)));
    await rig.caughtUp();
    expect(rig.inputs()).toEqual(addresses.sort());
    expect(rig.setAside).toMatchObject([{ message: "nonsense" }]);
    expect(await queue.unacknowledged()).toBe(0);
  });

  it("acknowledges a message only once its job is stored, and goes on with others meanwhile", async () => {
    const queue = await createQueue();
    const { bucket, upload, rig } = await bucketRig({ sqs: queue.url });
    const [stuck, other] = [await upload("a.csv"), await upload("b.csv")];
    rig.fault = (input) => input === stuck && OUTAGE;
    await queue.send(direct(bucket, "in/a.csv"));
    await vi.waitUntil(() => rig.problems().length > 0, 20_000);
    await queue.send(direct(bucket, "in/b.csv"));
    await expect.poll(rig.inputs, { timeout: 20_000 }).toEqual([other]);
    await expect.poll(queue.unacknowledged, { timeout: 20_000 }).toBe(1);

    rig.fault = undefined;
    await rig.caughtUp();
    expect(rig.inputs()).toEqual([stuck, other]);
    expect([await queue.unacknowledged(), rig.problems(), rig.setAside]).toEqual([0, [], []]);
  });

  it("says that a queue is missing", async () => {
    const rig = await startRig({ triggers: [{ sqs: `${(await createQueue()).url}-not` }] });
    await expect(rig.caughtUp()).rejects.toMatchObject({ code: "queue_missing" });
    expect(rig.problems()).toEqual([expect.stringContaining("no such queue")]);
  });
});

describeWith(["kafka"], "a Kafka trigger", () => {
  const specFor = (input) => JSON.stringify({ input, outputs: [{ to: `${input}.json` }] });

  it("is caught up only when every partition is read, aborted messages aside", async () => {
    const [folder, topic, kafka] = [tempFolder(), await createTopic(2), { brokers: sharedBrokers() }];
    const inputs = [put(folder, "a.csv"), put(folder, "b.csv")];
    await commitRuns(connect(), targetOf(topic), [run(0, ["?", specFor(inputs[0])]), run(1, [specFor(inputs[1])])]);
    const rig = await startRig({ triggers: [{ kafka: topic }] }, { kafka });
    await rig.caughtUp();
    expect(rig.inputs()).toEqual(inputs);

    const aborted = await connect().open(targetOf(topic), fresh());
    await aborted.write([run(0, [specFor(put(folder, "c.csv"))])]);
    await aborted.close();
    await rig.caughtUp();
    expect(rig.inputs()).toEqual(inputs);
    expect(rig.setAside).toMatchObject([{ trigger: `kafka ${topic}`, message: "?" }]);
  });

  it("leaves a message to the next worker if its job could not be stored", async () => {
    const [input, topic, kafka] = [put(tempFolder(), "a.csv"), await createTopic(), { brokers: sharedBrokers() }];
    const publisher = new TopicPublisher(kafka);
    await publisher.publish(topic, null, specFor(input)).finally(() => publisher.close());
    const first = await startRig({ triggers: [{ kafka: topic }] }, { kafka, fault: () => OUTAGE });
    const draining = first.caughtUp();
    await vi.waitUntil(() => first.problems().length > 0, 30_000);
    await Promise.all([first.stop(), draining]);

    const second = await startRig({ triggers: [{ kafka: topic }] }, { kafka });
    await second.caughtUp();
    expect([first.inputs(), first.setAside, second.inputs()]).toEqual([[], [], [input]]);
  });

  it("needs brokers", async () => {
    await expect(startRig({ triggers: [{ kafka: "jobs" }] })).rejects.toMatchObject({ code: "no_brokers" });
  });
});
