import { RowmillError } from "../errors.js";
import { TOPIC_NAME } from "../job/spec/addresses.js";
import type { BrokerConnection } from "./broker-connection.js";
import type { Cluster } from "./cluster.js";
import { refusalOf, topicLabel } from "./faults.js";
import { type ClusterMetadata, internal, type RawRequest } from "./kafkajs-internals.js";
import { BATCH_HEADER_BYTES } from "./record-batch.js";
import type { BrokerAddress } from "./settings.js";

const CACHE_MS = 5000;
const TOPIC_RESOURCE = 2;
const LEADER_NOT_AVAILABLE = 5;
const LATEST_OFFSET = -1;
/** Assumed when this user may not read a topic's configuration: a little under every Kafka version's default. */
const ASSUMED_MAX_BATCH_BYTES = 1_000_000;
/** Well under the 100 MiB request at which a broker hangs up by default. */
const MAX_BATCH_BYTES = 64 << 20;

export interface TopicLayout {
  /** The leader of each partition. Partitions on one broker share one object. */
  leaders: BrokerAddress[];
  maxRecordsBytes: number;
}

/** Looks topics up and creates them. It remembers an answer for a few seconds, which spares small jobs the trips. */
export class TopicDirectory {
  readonly #cluster: Cluster;
  readonly #cache = new Map<string, { layout: TopicLayout; expiresAt: number }>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  /** The topic's layout, once every leader is ready to be written to. */
  async find(topic: string, signal?: AbortSignal): Promise<TopicLayout | undefined> {
    checkName(topic);
    signal?.throwIfAborted();
    for (const [name, { expiresAt }] of this.#cache) if (expiresAt <= performance.now()) this.#cache.delete(name);
    return (
      this.#cache.get(topic)?.layout ?? this.#retry(() => this.#load(topic).catch(unless("UNKNOWN_TOPIC")), signal)
    );
  }

  async findOrCreate(topic: string, signal?: AbortSignal): Promise<TopicLayout> {
    const layout = await this.find(topic, signal);
    if (layout) return layout;
    if (this.#cluster.settings.createTopics === false)
      throw new RowmillError(
        "topic_not_found",
        `${topicLabel(topic)} does not exist, and creating topics is turned off. Create it, or check the name.`,
      );
    await this.#retry(() => this.#create(topic).catch(unless("TOPIC_ALREADY_EXISTS")), signal);
    return this.#retry(() => this.#load(topic), signal);
  }

  /** Call it after any fault: a leader may have moved. */
  forget(topic: string): void {
    this.#cache.delete(topic);
  }

  #retry<T>(step: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    return this.#cluster.retry(step, { signal, repeatable: true });
  }

  async #load(topic: string): Promise<TopicLayout> {
    const connection = await this.#cluster.connectAny();
    const { brokers, topicMetadata } = await connection.call((broker) => broker.metadata([topic]));
    this.#cluster.noteBrokers(brokers);
    const leaders = (topicMetadata[0]?.partitionMetadata ?? [])
      .toSorted((a, b) => a.partitionId - b.partitionId)
      .map(({ leader }) => brokers.find(({ nodeId }) => nodeId === leader) ?? notReady());
    if (leaders.length === 0) notReady();
    const [maxRecordsBytes] = await Promise.all([
      readMaxRecordsBytes(connection, topic),
      ...[...new Set(leaders)].map((leader) => this.#probe(topic, leaders, leader)),
    ]).catch((error: unknown) => {
      // The topic exists, so a broker that does not know it has yet to hear.
      if (refusalOf(error) === "UNKNOWN_TOPIC_OR_PARTITION") notReady();
      throw error;
    });
    const layout = { leaders, maxRecordsBytes };
    this.#cache.set(topic, { layout, expiresAt: performance.now() + CACHE_MS });
    return layout;
  }

  /** Metadata names a leader a moment before that broker takes writes, and a write is never repeated. So ask it. */
  async #probe(topic: string, leaders: BrokerAddress[], leader: BrokerAddress): Promise<void> {
    const partitions = leaders.flatMap((it, partition) =>
      it === leader ? { partition, timestamp: LATEST_OFFSET } : [],
    );
    const connection = await this.#cluster.connect(leader);
    await connection.call((broker) => broker.listOffsets({ topics: [{ topic, partitions }] }));
  }

  async #create(topic: string): Promise<void> {
    const { partitions: numPartitions, replicationFactor } = this.#cluster.settings;
    const any = await this.#cluster.connectAny();
    const { brokers, controllerId } = await any.send(brokersRequest());
    const controller = await this.#cluster.connect(brokers.find(({ nodeId }) => nodeId === controllerId) ?? notReady());
    const topics = [{ topic, numPartitions, replicationFactor }];
    await controller.call((broker) => broker.createTopics({ topics, timeout: this.#cluster.requestTimeoutMs }));
  }
}

/** Metadata for no topic. kafkajs would ask for every topic, and fail if any one of them lacked a leader. */
function brokersRequest(): RawRequest<ClusterMetadata> {
  const body = new (internal("protocol/encoder"))().writeInt32(0).writeBoolean(false).buffer;
  const response = internal("protocol/requests/metadata/v4/response");
  return { apiName: "Metadata", apiKey: 3, apiVersion: 4, pieces: [body], response };
}

async function readMaxRecordsBytes(connection: BrokerConnection, topic: string): Promise<number> {
  const configNames = ["max.message.bytes", "segment.bytes", "compression.type"];
  const config = await readConfig(connection, { type: TOPIC_RESOURCE, name: topic, configNames });
  const batchBytes = Math.min(
    Number(config.get("max.message.bytes") ?? ASSUMED_MAX_BATCH_BYTES),
    Number(config.get("segment.bytes") ?? Infinity),
    MAX_BATCH_BYTES,
  );
  // Our own compression never grows a batch, as it is left out where it would. The broker's can, slightly.
  const brokerCompresses = !["producer", "uncompressed"].includes(config.get("compression.type") ?? "producer");
  return Math.max(0, batchBytes - BATCH_HEADER_BYTES - (brokerCompresses ? 64 + (batchBytes >> 6) : 0));
}

/** A topic's or broker's configuration. It is empty if this user may not read it. */
export async function readConfig(
  connection: BrokerConnection,
  resource: { type: number; name: string; configNames: string[] },
): Promise<Map<string, string | null>> {
  const reply = await connection
    .call((broker) => broker.describeConfigs({ resources: [resource] }))
    .catch(unless("AUTHORIZATION_FAILED"));
  return new Map(reply?.resources[0]?.configEntries.map((entry) => [entry.configName, entry.configValue]));
}

function checkName(topic: string): void {
  if (TOPIC_NAME.test(topic)) return;
  throw new RowmillError(
    "invalid_topic",
    `${topicLabel(topic)} has a name that Kafka does not allow. Use up to 249 of a-z, A-Z, 0-9, ".", "_" and "-".`,
  );
}

/** A handler that turns the refusals with these words in their name into `undefined`. */
function unless(words: string): (error: unknown) => undefined {
  return (error) => {
    if (!refusalOf(error)?.includes(words)) throw error;
  };
}

function notReady(): never {
  throw internal("protocol/error").createErrorFromCode(LEADER_NOT_AVAILABLE);
}
