import { expect, it, onTestFinished, vi } from "vitest";
import { consumeTopic } from "../../src/kafka/topic-consumer.js";
import { TopicPublisher } from "../../src/kafka/topic-publisher.js";
import { describeWith } from "../services/available.js";
import { once } from "../services/index.js";
import { plainClient } from "../services/plain-client.js";
import { uniqueName } from "../services/scratch.js";
import { createTopic, readCommitted, sharedBrokers } from "../services/topics.js";
import { commitRuns, committedValues, connect, fresh, proxyToKafka, run, targetOf } from "./writers.js";

async function consume(topic, { groupId = uniqueName("group"), settings = {}, handle = () => {} } = {}) {
  const values = [];
  const errors = [];
  const take = async ({ value }) => {
    await handle(String(value));
    values.push(String(value));
  };
  const all = { brokers: sharedBrokers(), ...settings };
  const { stop } = await consumeTopic(all, { topic, groupId }, take, (error) => errors.push(error));
  onTestFinished(stop);
  return { values, errors, stop, received: (count) => vi.waitUntil(() => values.length >= count, 40_000) };
}

function publisherTo(brokers = sharedBrokers()) {
  const publisher = new TopicPublisher({ brokers });
  onTestFinished(() => publisher.close());
  return publisher;
}

describeWith(["kafka"], "consuming a topic", () => {
  it("gives committed messages from the beginning, in any compression", async () => {
    const [topics, topic] = [connect(), await createTopic()];
    const aborted = await topics.open(targetOf(topic), fresh());
    await aborted.write([run(0, [{ key: Buffer.alloc(4), value: "aborted" }, "aborted too"])]);
    await aborted.close();
    const compressions = ["gzip", "snappy", "lz4", "zstd"];
    for (const name of compressions) await commitRuns(topics, targetOf(topic, name), [run(0, [name.repeat(100)])]);

    const consumer = await consume(topic);
    await consumer.received(4);
    expect(consumer.values).toEqual(compressions.map((name) => name.repeat(100)));
    expect(consumer.errors).toEqual([]);
  });

  it("retries a message that fails, and commits only what was handled", async () => {
    const [topic, groupId] = [await createTopic(), uniqueName("group")];
    await commitRuns(connect(), targetOf(topic), [run(0, ["a", "b", "c"])]);
    const handle = (value) => (value === "b" ? Promise.reject(new Error("not now")) : undefined);
    const first = await consume(topic, { groupId, handle });
    await vi.waitUntil(() => first.errors.length >= 3, 40_000);
    await first.stop();
    expect(first.values).toEqual(["a"]);

    const second = await consume(topic, { groupId, handle: vi.fn().mockRejectedValueOnce(new Error("once more")) });
    await second.received(2);
    expect(second.values).toEqual(["b", "c"]);
  });

  it("keeps up its heartbeat during a long handler, and waits for it when stopping", async () => {
    const [topic, proxy] = [await createTopic(), await proxyToKafka()];
    await commitRuns(connect(), targetOf(topic), [run(0, ["a", "b"])]);
    let finish;
    const handle = () => new Promise((resolve) => (finish = resolve));
    const consumer = await consume(topic, { settings: { brokers: [proxy.address] }, handle });
    await vi.waitUntil(() => finish, 40_000);
    proxy.requests.length = 0;
    await vi.waitUntil(() => proxy.requests.some((request) => request.apiKey === 12), 10_000);
    const stopped = consumer.stop();
    setTimeout(finish, 50);
    await stopped;
    expect(consumer.values).toEqual(["a"]);
  });

  it("creates a missing topic only if that is allowed", async () => {
    const topic = uniqueName();
    await expect(consume(topic, { settings: { createTopics: false } })).rejects.toMatchObject({
      code: "topic_not_found",
    });
    await consume(topic);
    expect(await connect().describe(topic, { create: false })).toBeDefined();
  });
});

describeWith(["kafka"], "publishing", () => {
  it("partitions by key as kafkajs's Java-compatible partitioner does", async () => {
    const [ours, theirs] = [await createTopic(5), await createTopic(5)];
    const messages = ["a", "bb", "ccc", "dddd", "éeeee", "job-17"].map((key) => ({ key, value: key }));
    const publisher = publisherTo();
    for (const { key, value } of messages) await publisher.publish(ours, key, value);
    await (await plainClient("producer")).send({ topic: theirs, messages });
    expect(await readCommitted(ours)).toEqual(await readCommitted(theirs));
  });

  it("creates the topic, and sends again when the connection breaks", async () => {
    const [topic, proxy] = [uniqueName(), await proxyToKafka()];
    proxy.rule = once((request) => request.api === "Produce", "reset");
    await publisherTo([proxy.address]).publish(topic, null, "report");
    expect(await committedValues(topic)).toEqual(["report"]);
  });
});
