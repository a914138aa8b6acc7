// Making topics and reading them back, for tests. Each function takes other `brokers` than those of KAFKA_BROKERS.
import { setTimeout as delay } from "node:timers/promises";
import { Cluster } from "../../src/kafka/cluster.js";
import { registerCodecs } from "../../src/kafka/compression.js";
import { TopicDirectory } from "../../src/kafka/topic-directory.js";
import { uniqueName } from "./scratch.js";

const READ_UNCOMMITTED = 0;
const READ_COMMITTED = 1;
const EARLIEST = -2;
const LATEST = -1;

export interface TopicRecord {
  key: Buffer | null;
  value: Buffer | null;
  headers: Record<string, Buffer>;
  partition: number;
  offset: number;
}

/** Creates a topic that is ready for writing, and gives its name. `config` is such as `{ "max.message.bytes": 2000 }`. */
export function createTopic(partitions = 1, config = {}, { brokers = sharedBrokers() } = {}): Promise<string> {
  return withCluster(brokers, async (cluster) => {
    const topic = uniqueName("topic");
    const configEntries = Object.entries(config).map(([name, value]) => ({ name, value: String(value) }));
    const topics = [{ topic, numPartitions: partitions, configEntries }];
    await (await cluster.connectAny()).call((broker) => broker.createTopics({ topics, timeout: 30_000 }));
    await new TopicDirectory(cluster).findOrCreate(topic);
    return topic;
  });
}

/**
 * What a read_committed consumer sees, by partition and then by offset; nothing if there is no such topic.
 *
 * A commit's markers follow its reply by a moment, so this waits for open transactions to end. After `openWaitMs` it
 * gives what comes before them.
 */
export function readCommitted(
  topic: string,
  { brokers = sharedBrokers(), openWaitMs = 10_000 } = {},
): Promise<TopicRecord[]> {
  return withCluster(brokers, async (cluster) => {
    await registerCodecs();
    const layout = await new TopicDirectory(cluster).find(topic);
    const deadline = Date.now() + openWaitMs;
    const records = [];
    for (const [partition, leader] of layout?.leaders.entries() ?? [])
      records.push(await readPartition(await cluster.connect(leader), topic, partition, deadline));
    return records.flat();
  });
}

async function readPartition(connection, topic, partition, deadline) {
  async function offsetAt(timestamp, isolationLevel) {
    const topics = [{ topic, partitions: [{ partition, timestamp }] }];
    const { responses } = await connection.call((broker) => broker.listOffsets({ isolationLevel, topics }));
    return Number(responses[0].partitions[0].offset);
  }

  const written = await offsetAt(LATEST, READ_UNCOMMITTED);
  let stable;
  while ((stable = await offsetAt(LATEST, READ_COMMITTED)) < written && Date.now() < deadline) await delay(10);

  const records = [];
  for (let next = await offsetAt(EARLIEST, READ_COMMITTED); next < stable;) {
    const topics = [{ topic, partitions: [{ partition, fetchOffset: next, maxBytes: 4 << 20 }] }];
    const request = { isolationLevel: READ_COMMITTED, maxWaitTime: 0, topics };
    const { messages } = (await connection.call((broker) => broker.fetch(request))).responses[0].partitions[0];
    if (messages.length === 0) throw new Error(`${topic}/${partition} gives nothing at offset ${next} of ${stable}.`);
    // Aborted records come marked as control records.
    for (const { key, value, headers, offset, isControlRecord } of messages)
      if (!isControlRecord && Number(offset) >= next)
        records.push({ key, value, headers, partition, offset: Number(offset) });
    next = Number(messages.at(-1).offset) + 1;
  }
  return records;
}

async function withCluster(brokers, use) {
  const cluster = new Cluster({ brokers, clientId: "rowmill-test" });
  try {
    return await use(cluster);
  } finally {
    cluster.close();
  }
}

/** The brokers that the test run started. */
export function sharedBrokers(): string[] {
  if (!process.env.KAFKA_BROKERS)
    throw new Error('No Kafka was started. Put the test in describeWith(["kafka"], ...).');
  return process.env.KAFKA_BROKERS.split(",");
}
