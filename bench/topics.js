import { randomUUID } from "node:crypto";
import { crc32 } from "node:zlib";
import { Kafka, logLevel } from "kafkajs";
import { startKafka } from "../test/services/index.js";

/** Starts a broker for `use`, which gets a plain kafkajs client and a way to make topics. */
export async function withKafka(use) {
  const server = await startKafka({ properties: { "log.segment.delete.delay.ms": 0, "file.delete.delay.ms": 0 } });
  process.env.KAFKA_BROKERS = server.brokers.join(",");
  const kafka = new Kafka({ brokers: server.brokers, logLevel: logLevel.NOTHING });
  const admin = kafka.admin();
  async function createTopic(numPartitions) {
    const topic = `bench-${randomUUID()}`;
    await admin.createTopics({ topics: [{ topic, numPartitions }] });
    return topic;
  }
  try {
    await admin.connect();
    await use({ kafka, createTopic, deleteTopic: (topic) => admin.deleteTopics({ topics: [topic] }) });
  } finally {
    await admin.disconnect();
    await server.stop();
    delete process.env.KAFKA_BROKERS;
  }
}

/** Gives each committed record to `take`, from when this resolves until the consumer that it gives is stopped. */
export async function consume(kafka, topic, take) {
  const consumer = kafka.consumer({ groupId: randomUUID(), maxWaitTimeInMs: 100 });
  await consumer.connect();
  await consumer.subscribe({ topic, fromBeginning: true });
  await consumer.run({
    eachBatch: async ({ batch }) => batch.messages.forEach((message) => take(message, batch.partition)),
  });
  return consumer;
}

/** A sum of each partition's keys and values in order, once no record has come for two seconds. */
export async function digestOfTopic(kafka, topic) {
  const sums = [];
  let count = 0;
  const consumer = await consume(kafka, topic, ({ key, value }, partition) => {
    sums[partition] = crc32(value, crc32(key, sums[partition]));
    count++;
  });
  for (let before = -1; count > before; await new Promise((resolve) => setTimeout(resolve, 2000))) before = count;
  await consumer.disconnect();
  return `${count} records, ${crc32(sums.join()).toString(16)}`;
}
