import type { Topics, TopicShape, TopicTarget, TopicWriter } from "../job/topics.js";
import { Cluster } from "./cluster.js";
import { topicFault } from "./faults.js";
import type { KafkaSettings } from "./settings.js";
import { TopicDirectory } from "./topic-directory.js";
import { TransactionalWriter } from "./transactional-writer.js";

/** The topics of a Kafka cluster. It connects when first used, and any number of jobs share its few connections. */
export class KafkaTopics implements Topics {
  readonly #cluster: Cluster;
  readonly #directory: TopicDirectory;

  constructor(settings: KafkaSettings) {
    this.#cluster = new Cluster(settings);
    this.#directory = new TopicDirectory(this.#cluster);
  }

  /** With `create`, a missing topic that the settings forbid creating is the error `topic_not_found`. */
  async describe(topic: string, options: { create: boolean }, signal?: AbortSignal): Promise<TopicShape | undefined> {
    try {
      const directory = this.#directory;
      const layout = await (options.create ? directory.findOrCreate(topic, signal) : directory.find(topic, signal));
      return layout && { partitions: layout.leaders.length, maxRecordsBytes: layout.maxRecordsBytes };
    } catch (error) {
      signal?.throwIfAborted();
      throw topicFault(error, topic);
    }
  }

  /** The signal holds for the writer's whole life: once it aborts, `write` and `commit` throw its reason. */
  async open(target: TopicTarget, known: { mark: number; since: Date }, signal?: AbortSignal): Promise<TopicWriter> {
    const writer = new TransactionalWriter(this.#cluster, this.#directory, target);
    try {
      await writer.open(known, signal);
      return writer;
    } catch (error) {
      await writer.close();
      throw error;
    }
  }

  /** Close the writers first, so that they can abort their transactions. */
  close(): Promise<void> {
    this.#cluster.close();
    return Promise.resolve();
  }
}
