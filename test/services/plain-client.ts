import kafkajs from "kafkajs";
import { onTestFinished } from "vitest";
import { mendKafkajs } from "../../src/kafka/kafkajs-internals.js";
import { sharedBrokers } from "./topics.js";

/** A connected "admin" or "producer" of kafkajs's public API, which is closed when the test ends. */
export async function plainClient(kind, config = {}) {
  // Unmended, its idle timer makes newer versions of Node print a warning.
  mendKafkajs();
  const defaults = { brokers: sharedBrokers(), logLevel: kafkajs.logLevel.NOTHING, connectionTimeout: 10_000 };
  const client = new kafkajs.Kafka({ ...defaults, ...config })[kind]({
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
  });
  onTestFinished(() => client.disconnect());
  await client.connect();
  return client;
}
