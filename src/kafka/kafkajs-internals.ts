// Everything that rowmill takes from below kafkajs's public API. The version is pinned, and this file is what to
// check when it changes. `producer.send` will not do: it costs about 20 µs a message, and its retries can lose or
// repeat rows inside a transaction.
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import type { ISocketFactory } from "kafkajs";
import { type FetchedPartition, hideAbortedRecords } from "./aborted-records.js";
import { RowmillError } from "../errors.js";
import { type BrokerAddress, DEFAULT_CLIENT_ID, type KafkaSettings } from "./settings.js";

export interface ProducerIdentity {
  transactionalId: string;
  /** A 64-bit integer, in decimal. */
  producerId: string;
  producerEpoch: number;
}

export interface ClusterMetadata {
  brokers: (BrokerAddress & { nodeId: number })[];
  controllerId: number;
  topicMetadata: { partitionMetadata: { partitionId: number; leader: number }[] }[];
}

type PerTopic<T> = { topic: string; partitions: T[] }[];
type Reply<Partition> = Promise<{ responses: { partitions: Partition[] }[] }>;
type Offsets = Reply<{ partition: number; offset: string }>;

export interface ReadRequest<Fields> {
  isolationLevel?: number;
  maxWaitTime?: number;
  topics: PerTopic<{ partition: number } & Fields>;
}

/** The requests that kafkajs encodes for us. Each throws an error with a `type` if the broker refuses. */
export interface Broker {
  /** Connects, agrees on versions and authenticates. */
  connect(): Promise<void>;
  metadata(topics: string[]): Promise<ClusterMetadata>;
  createTopics(request: {
    topics: { topic: string; numPartitions?: number; replicationFactor?: number }[];
    timeout: number;
  }): Promise<unknown>;
  describeConfigs(request: {
    resources: { type: number; name: string; configNames: string[] }[];
  }): Promise<{ resources: { configEntries: { configName: string; configValue: string | null }[] }[] }>;
  listOffsets(request: ReadRequest<{ timestamp: number }>): Offsets;
  offsetFetch(request: { groupId: string; topics: PerTopic<{ partition: number }> }): Offsets;
  /** Aborted records come marked as control records. */
  fetch(request: ReadRequest<{ fetchOffset: string; maxBytes: number }>): Reply<FetchedPartition>;
  findGroupCoordinator(request: {
    groupId: string;
    coordinatorType: number;
  }): Promise<{ coordinator: BrokerAddress & { nodeId: number } }>;
  initProducerId(request: {
    transactionalId: string;
    transactionTimeout: number;
  }): Promise<Omit<ProducerIdentity, "transactionalId">>;
  addPartitionsToTxn(request: ProducerIdentity & { topics: PerTopic<number> }): Promise<unknown>;
  addOffsetsToTxn(request: ProducerIdentity & { groupId: string }): Promise<unknown>;
  txnOffsetCommit(
    request: ProducerIdentity & {
      groupId: string;
      topics: PerTopic<{ partition: number; offset: number; metadata: string }>;
    },
  ): Promise<unknown>;
  endTxn(request: ProducerIdentity & { transactionResult: boolean }): Promise<unknown>;
  produce(request: {
    timeout: number;
    topicData: PerTopic<{ partition: number; messages: { key: Buffer | null; value: Buffer }[] }>;
  }): Promise<unknown>;
}

export interface Encoder {
  readonly buffer: Buffer;
  writeBoolean(value: boolean): this;
  writeInt16(value: number): this;
  writeInt32(value: number): this;
  writeString(value: string): this;
  writeUVarInt(value: number): this;
  writeUVarIntString(value: string): this;
}

export interface Decoder {
  forward(sizeBytes: number): void;
  readInt16(): number;
  readUVarIntString(): string | null;
  readUVarIntArray<T>(readItem: () => T): T[] | null;
  readTaggedFields(): unknown;
}

/** A request that kafkajs cannot encode, or would copy several times over. */
export interface RawRequest<T> {
  apiName: string;
  apiKey: number;
  apiVersion: number;
  /** What follows the client id. The socket is given these very bytes: leave them alone until the reply. */
  pieces: readonly Uint8Array[];
  response: {
    decode(payload: Buffer): Promise<T & { clientSideThrottleTime?: number }>;
    /** Throws if the reply is a refusal. */
    parse?(decoded: T): Promise<unknown>;
  };
}

interface RequestQueue {
  pending: unknown[];
  push(request: { entry: object; expectResponse: true; sendRequest(): void }): void;
  maybeThrottle(timeMs: number | undefined): void;
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

interface Connection {
  socket: Socket;
  clientId: string;
  versions: Record<number, { minVersion: number; maxVersion: number } | undefined>;
  requestQueue: RequestQueue;
  authenticate(): Promise<void>;
  nextCorrelationId(): number;
  processData: (data: Buffer) => void;
}

type Fetch = (this: Broker, ...request: Parameters<Broker["fetch"]>) => Reply<FetchedPartition>;

interface Modules {
  broker: { new (options: object): Broker; prototype: { fetch: Fetch } };
  loggers: { createLogger(options: object): unknown };
  "network/connectionPool": new (options: object) => { pool: [general: Connection, forFetches: Connection] };
  "network/requestQueue": { prototype: RequestQueue };
  "producer/partitioners/default/murmur2": (key: Buffer) => number;
  "protocol/decoder": new (bytes: Buffer) => Decoder;
  "protocol/encoder": new () => Encoder;
  "protocol/error": { createErrorFromCode(code: number): Error };
  "protocol/requests/metadata/v4/response": RawRequest<ClusterMetadata>["response"];
  "protocol/requests/produce/v7/response": RawRequest<object>["response"];
}

const require = createRequire(import.meta.url);

/** One of kafkajs's own modules, loaded on first use. */
export function internal<Path extends keyof Modules>(path: Path): Modules[Path] {
  return require(`kafkajs/src/${path}`) as Modules[Path];
}

/** Silent even when KAFKAJS_LOG_LEVEL is set. */
export const SILENT = { logLevel: 0, logCreator: () => (): void => {} };

let mended = false;

/** Mends two faults of kafkajs 2.2.4, for the whole thread. */
export function mendKafkajs(): void {
  if (mended) return;
  mended = true;

  // With nothing queued, it sets a timer with a negative delay over and over. That wakes the process a thousand times
  // a second for each connection, and newer versions of Node print a warning.
  const queue = internal("network/requestQueue").prototype;
  const schedule = queue.scheduleCheckPendingRequests;
  queue.scheduleCheckPendingRequests = function () {
    if (this.pending.length > 0) schedule.call(this);
  };

  // Its read_committed filter lets aborted records through after a key of four zero bytes.
  const broker = internal("broker").prototype;
  const fetch = broker.fetch;
  broker.fetch = async function (request) {
    const reply = await fetch.call(this, request);
    for (const { partitions } of reply.responses) partitions.forEach(hideAbortedRecords);
    return reply;
  };
}

/** One kafkajs connection, not yet open. It has no timeouts after connecting, and no retries. */
export interface Channel {
  broker: Broker;
  /** Requests go out in the order of the calls. */
  send<T>(request: RawRequest<T>): Promise<T>;
}

export function createChannel(
  address: BrokerAddress,
  settings: KafkaSettings,
  options: { socketFactory: ISocketFactory; connectionTimeout: number },
): Channel {
  mendKafkajs();
  const logger = internal("loggers").createLogger({ level: SILENT.logLevel, logCreator: SILENT.logCreator });
  const connectionPool = new (internal("network/connectionPool"))({
    ...options,
    host: address.host,
    port: address.port,
    logger,
    clientId: settings.clientId ?? DEFAULT_CLIENT_ID,
    // kafkajs writes into this object.
    sasl: settings.sasl && { ...settings.sasl },
    enforceRequestTimeout: false,
  });
  const [connection] = connectionPool.pool;
  connectionPool.pool[1] = connection;

  // Otherwise a server that is not Kafka could raise an uncaught exception.
  const processData = connection.processData.bind(connection);
  connection.processData = (data) => {
    try {
      processData(data);
    } catch {
      connection.socket.destroy(new Error("its reply is not Kafka's protocol"));
    }
  };

  return {
    broker: new (internal("broker"))({ connectionPool, logger, allowAutoTopicCreation: false }),
    send: (request) => sendRaw(connection, request),
  };
}

async function sendRaw<T>(connection: Connection, request: RawRequest<T>): Promise<T> {
  const { apiName, apiKey, apiVersion, pieces, response } = request;
  const versions = connection.versions[apiKey];
  if (!versions || apiVersion < versions.minVersion || apiVersion > versions.maxVersion)
    throw new RowmillError(
      "kafka_unsupported",
      `The broker does not take version ${apiVersion} of ${apiName}. rowmill needs Kafka 2.5 or later.`,
    );
  // Renews a SASL session that is about to end.
  await connection.authenticate();

  const correlationId = connection.nextCorrelationId();
  const header = new (internal("protocol/encoder"))()
    .writeInt32(0)
    .writeInt16(apiKey)
    .writeInt16(apiVersion)
    .writeInt32(correlationId)
    .writeString(connection.clientId).buffer;
  header.writeInt32BE(pieces.reduce((size, piece) => size + piece.length, header.length - 4));

  const { payload } = await new Promise<{ payload: Buffer }>((resolve, reject) => {
    connection.requestQueue.push({
      entry: { apiName, apiKey, apiVersion, correlationId, resolve, reject },
      expectResponse: true,
      sendRequest() {
        connection.socket.cork();
        for (const piece of [header, ...pieces]) connection.socket.write(piece);
        connection.socket.uncork();
      },
    });
  });
  const decoded = await response.decode(payload);
  connection.requestQueue.maybeThrottle(decoded.clientSideThrottleTime);
  await response.parse?.(decoded);
  return decoded;
}
