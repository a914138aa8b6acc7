import type { Socket } from "node:net";
import type { Consumer, EachBatchPayload, SASLOptions } from "kafkajs";
import { pause, settledWithin, unlessAborted } from "../stream/waits.js";
import { registerCodecs } from "./compression.js";
import { topicFault } from "./faults.js";
import { KafkaTopics } from "./kafka-topics.js";
import { mendKafkajs, SILENT } from "./kafkajs-internals.js";
import { DEFAULT_CLIENT_ID, DEFAULT_REQUEST_TIMEOUT_MS, type KafkaSettings, parseBrokerAddress } from "./settings.js";
import { CONNECT_TIMEOUT_MS, openSocket } from "./socket.js";

const SESSION_TIMEOUT_MS = 15_000;
const HEARTBEAT_INTERVAL_MS = 1000;
const COMMIT_INTERVAL_MS = 1000;
/** How long a fetch waits on an idle topic, and so how long stopping may take. A message ends the wait at once. */
const FETCH_WAIT_MS = 500;
const LEAVE_TIMEOUT_MS = 3000;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 10_000;

export interface TopicMessage {
  key: Buffer | null;
  value: Buffer | null;
  partition: number;
  /** A 64-bit integer, in decimal. */
  offset: string;
}

export interface TopicConsumer {
  /** Waits for a running `handle`, then commits and leaves the group if it quickly can. Never throws. */
  stop(): Promise<void>;
}

interface Subscription {
  settings: KafkaSettings;
  topic: string;
  groupId: string;
  handle: (message: TopicMessage) => Promise<void>;
  onError: (error: unknown) => void;
}

/**
 * Hands each committed message of a topic to `handle`, one at a time and at least once. A new group starts from the
 * beginning. An offset is committed only after `handle` resolves; if it throws, it gets the same message again after a
 * growing pause.
 *
 * This throws if the topic cannot be found or created. Every later fault goes to `onError`, and consuming goes on.
 */
export async function consumeTopic(
  settings: KafkaSettings,
  { topic, groupId }: { topic: string; groupId: string },
  handle: (message: TopicMessage) => Promise<void>,
  onError: (error: unknown) => void,
): Promise<TopicConsumer> {
  const subscription = { settings, topic, groupId, handle, onError };
  await ensureTopic(subscription);
  await registerCodecs();
  const stopping = new AbortController();
  const running = keepConsuming(subscription, stopping.signal);
  return {
    stop() {
      stopping.abort();
      return running;
    },
  };
}

async function ensureTopic({ settings, topic }: Subscription, signal?: AbortSignal): Promise<void> {
  const topics = new KafkaTopics(settings);
  await topics.describe(topic, { create: true }, signal).finally(() => topics.close());
}

/** kafkajs restarts after some faults only, and can do so after being stopped. So each fault gets a new member. */
async function keepConsuming(subscription: Subscription, stopping: AbortSignal): Promise<void> {
  for (let faults = 0; !stopping.aborted; faults++) {
    const startedAt = performance.now();
    try {
      if (faults > 0) await ensureTopic(subscription, stopping);
      await new GroupMember(subscription).run(stopping);
    } catch (error) {
      if (!stopping.aborted) subscription.onError(topicFault(error, subscription.topic));
    }
    if (performance.now() - startedAt > 6 * LONGEST_PAUSE_MS) faults = 0;
    await pause(backoffMs(faults), stopping);
  }
}

/** One stay in the consumer group, with connections of its own. */
class GroupMember {
  readonly #subscription: Subscription;
  readonly #sockets = new Set<Socket>();
  readonly #leaving = new AbortController();
  #delivery: Promise<unknown> = Promise.resolve();
  #left = false;

  constructor(subscription: Subscription) {
    this.#subscription = subscription;
  }

  /** Consumes until the first fault or the signal, and throws that. */
  async run(stopping: AbortSignal): Promise<void> {
    const consumer = await this.#createConsumer();
    const crashed = new Promise<never>((_, reject) => {
      consumer.on(consumer.events.CRASH, ({ payload }) => reject(payload.error));
    });
    try {
      await unlessAborted(Promise.race([crashed, this.#join(consumer).then(() => crashed)]), stopping);
    } finally {
      this.#leaving.abort();
      await this.#delivery.catch(() => {});
      await settledWithin(LEAVE_TIMEOUT_MS, consumer.disconnect());
      this.#left = true;
      for (const socket of this.#sockets) socket.destroy(new Error("The consumer has stopped"));
    }
  }

  async #createConsumer(): Promise<Consumer> {
    const { settings, groupId } = this.#subscription;
    const { default: kafkajs } = await import("kafkajs");
    mendKafkajs();
    const retry = { retries: 2, initialRetryTime: 100, maxRetryTime: 500, factor: 0.2, multiplier: 2 };
    const kafka = new kafkajs.Kafka({
      ...SILENT,
      // kafkajs cuts an address at its first colon, so those of IPv6 travel escaped.
      brokers: settings.brokers.map(parseBrokerAddress).map(({ host, port }) => `${encodeURIComponent(host)}:${port}`),
      socketFactory: ({ host, port, onConnect }) => this.#openSocket(host.replaceAll("%3A", ":"), port, onConnect),
      clientId: settings.clientId ?? DEFAULT_CLIENT_ID,
      sasl: settings.sasl && ({ ...settings.sasl } as SASLOptions),
      connectionTimeout: CONNECT_TIMEOUT_MS,
      requestTimeout: FETCH_WAIT_MS + (settings.requestTimeoutMs ?? DEFAULT_REQUEST_TIMEOUT_MS),
      retry,
    });
    return kafka.consumer({
      groupId,
      readUncommitted: false,
      allowAutoTopicCreation: false,
      sessionTimeout: SESSION_TIMEOUT_MS,
      heartbeatInterval: HEARTBEAT_INTERVAL_MS,
      maxWaitTimeInMs: FETCH_WAIT_MS,
      retry: { ...retry, restartOnFailure: () => Promise.resolve(false) },
    });
  }

  #openSocket(host: string, port: number, onConnect: () => void): Socket {
    if (this.#left) throw new Error("The consumer has stopped");
    const socket = openSocket({ host, port }, this.#subscription.settings.tls, onConnect);
    this.#sockets.add(socket);
    return socket.on("close", () => this.#sockets.delete(socket));
  }

  async #join(consumer: Consumer): Promise<void> {
    await consumer.connect();
    await consumer.subscribe({ topics: [this.#subscription.topic], fromBeginning: true });
    this.#leaving.signal.throwIfAborted();
    await consumer.run({
      eachBatchAutoResolve: false,
      autoCommitInterval: COMMIT_INTERVAL_MS,
      eachBatch: (payload) => (this.#delivery = this.#deliverBatch(payload)),
    });
  }

  async #deliverBatch(payload: EachBatchPayload): Promise<void> {
    const leaving = this.#leaving.signal;
    // Fetching on would only spin, since nothing more is handled.
    if (leaving.aborted) return void payload.pause();
    // kafkajs sends no heartbeat while a handler runs. One that fails means that the partition may have moved.
    const interrupted = new AbortController();
    const interrupt = (reason: unknown): void => interrupted.abort(reason);
    const heartbeats = setInterval(() => void payload.heartbeat().catch(interrupt), HEARTBEAT_INTERVAL_MS);
    leaving.addEventListener("abort", interrupt);
    try {
      const { partition, messages } = payload.batch;
      for (const { key, value, offset } of messages) {
        await this.#deliver({ key, value, partition, offset }, interrupted.signal);
        payload.resolveOffset(offset);
        await unlessAborted(payload.commitOffsetsIfNecessary(), leaving);
      }
    } catch (error) {
      if (!leaving.aborted) throw error;
    } finally {
      clearInterval(heartbeats);
      leaving.removeEventListener("abort", interrupt);
    }
  }

  async #deliver(message: TopicMessage, signal: AbortSignal): Promise<void> {
    for (let faults = 0; ; faults++) {
      signal.throwIfAborted();
      try {
        return await this.#subscription.handle(message);
      } catch (error) {
        this.#subscription.onError(error);
      }
      await pause(backoffMs(faults), signal);
    }
  }
}

function backoffMs(faults: number): number {
  return Math.min(FIRST_PAUSE_MS * 2 ** faults, LONGEST_PAUSE_MS);
}
