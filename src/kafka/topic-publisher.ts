import { Cluster } from "./cluster.js";
import { topicFault } from "./faults.js";
import { internal } from "./kafkajs-internals.js";
import type { KafkaSettings } from "./settings.js";
import { TopicDirectory } from "./topic-directory.js";

/** Sends single messages, such as reports, at least once. It connects when first used. */
export class TopicPublisher {
  readonly #cluster: Cluster;
  readonly #directory: TopicDirectory;
  #keylessCount = 0;

  constructor(settings: KafkaSettings) {
    this.#cluster = new Cluster(settings);
    this.#directory = new TopicDirectory(this.#cluster);
  }

  /**
   * Resolves once every in-sync replica has the message. After an error it may still have been stored. A key picks the
   * partition as in Java clients, and a missing topic is created if the settings allow it.
   */
  async publish(topic: string, key: string | Uint8Array | null, value: string | Uint8Array): Promise<void> {
    const message = { key: key === null ? null : Buffer.from(key), value: Buffer.from(value) };
    const hash = message.key ? internal("producer/partitioners/default/murmur2")(message.key) : this.#keylessCount++;
    const send = async (): Promise<void> => {
      const { leaders } = await this.#directory.findOrCreate(topic);
      const partition = (hash & 0x7fff_ffff) % leaders.length;
      const topicData = [{ topic, partitions: [{ partition, messages: [message] }] }];
      try {
        const connection = await this.#cluster.connect(leaders[partition]!);
        await connection.call((broker) => broker.produce({ topicData, timeout: this.#cluster.requestTimeoutMs }));
      } catch (error) {
        this.#directory.forget(topic);
        throw error;
      }
    };
    try {
      await this.#cluster.retry(send, { repeatable: true });
    } catch (error) {
      throw topicFault(error, topic);
    }
  }

  /** A `publish` that is still waiting fails. */
  close(): Promise<void> {
    this.#cluster.close();
    return Promise.resolve();
  }
}
