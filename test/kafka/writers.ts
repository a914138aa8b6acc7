import { onTestFinished } from "vitest";
import { KafkaTopics } from "../../src/kafka/kafka-topics.js";
import { startKafkaProxy } from "../services/index.js";
import { uniqueName } from "../services/scratch.js";
import { readCommitted, sharedBrokers } from "../services/topics.js";

/** A run of records, each a value or `{ key, value, headers }`. */
export function run(partition, records) {
  const encoded = records.map((record, index) => {
    const { key = null, value, headers = {} } = record.value === undefined ? { value: record } : record;
    const pairs = Object.entries(headers);
    const fields = [Buffer.of(0), varint(0), varint(index), sized(key), sized(value), varint(pairs.length)];
    return sized(Buffer.concat([...fields, ...pairs.flat().map(sized)]));
  });
  return { partition, count: records.length, bytes: Buffer.concat(encoded) };
}

function sized(content) {
  return content === null ? varint(-1) : Buffer.concat([varint(Buffer.byteLength(content)), Buffer.from(content)]);
}

function varint(number) {
  const bytes = [];
  let rest = (number << 1) ^ (number >> 31);
  for (; rest > 0x7f; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
  return Buffer.of(...bytes, rest);
}

/** A client that is closed when the test ends. */
export function connect(settings = {}) {
  const topics = new KafkaTopics({ ...settings, brokers: settings.brokers ?? sharedBrokers() });
  onTestFinished(() => topics.close());
  return topics;
}

export function targetOf(topic, compression = "none") {
  return { topic, token: uniqueName("token"), compression };
}

export function fresh() {
  return { mark: 0, since: new Date() };
}

/** Commits runs with a writer of their own. */
export async function commitRuns(topics, target, runs, mark = 1) {
  const writer = await topics.open(target, fresh());
  try {
    await writer.write(runs);
    await writer.commit(mark);
  } finally {
    await writer.close();
  }
}

export async function committedValues(topic, options) {
  return (await readCommitted(topic, options)).map((record) => String(record.value));
}

export async function proxyToKafka() {
  const proxy = await startKafkaProxy(sharedBrokers()[0]);
  onTestFinished(() => proxy.close());
  return proxy;
}
