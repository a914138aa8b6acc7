import { codeOf, messageOf } from "../errors.js";
import { Cluster } from "../kafka/cluster.js";
import { topicFault } from "../kafka/faults.js";
import { hasUnreadMessages } from "../kafka/group-lag.js";
import type { KafkaSettings } from "../kafka/settings.js";
import { consumeTopic, type TopicConsumer, type TopicMessage } from "../kafka/topic-consumer.js";
import { unlessAborted } from "../stream/waits.js";
import type { Dispatcher } from "./dispatcher.js";
import type { Log } from "./intake.js";
import type { Lookout } from "./watch.js";

const CHECK_INTERVAL_MS = 5000;

/** Takes messages from a topic. The consumer runs by itself; a look starts it, and checks how far its group has got. */
export class KafkaTopic implements Lookout {
  readonly name: string;
  readonly #subscription: { topic: string; groupId: string };
  readonly #cluster: Cluster;
  readonly #parts: { dispatcher: Dispatcher; log: Log };
  #consumer: TopicConsumer | undefined;
  /** Why the message in hand could not be dealt with. */
  #fault: { error: unknown } | undefined;

  constructor(
    subscription: { topic: string; groupId: string },
    settings: KafkaSettings,
    parts: { dispatcher: Dispatcher; log: Log },
  ) {
    this.name = `kafka ${subscription.topic}`;
    this.#subscription = subscription;
    this.#cluster = new Cluster(settings);
    this.#parts = parts;
  }

  async look(signal: AbortSignal): Promise<{ isIdle: boolean; pauseMs: number }> {
    this.#consumer ??= await this.#consume(signal);
    const isBehind = await hasUnreadMessages(this.#cluster, this.#subscription, signal).catch((error: unknown) => {
      throw topicFault(error, this.#subscription.topic);
    });
    if (isBehind && this.#fault) throw this.#fault.error;
    return { isIdle: !isBehind, pauseMs: CHECK_INTERVAL_MS };
  }

  async close(): Promise<void> {
    this.#cluster.close();
    await this.#consumer?.stop();
  }

  async #consume(signal: AbortSignal): Promise<TopicConsumer> {
    const starting = consumeTopic(
      this.#cluster.settings,
      this.#subscription,
      (message) => this.#handle(message),
      (error) => this.#parts.log.warn({ trigger: this.name, code: codeOf(error) }, messageOf(error)),
    );
    try {
      return await unlessAborted(starting, signal);
    } catch (error) {
      starting.then((consumer) => consumer.stop()).catch(() => {});
      throw error;
    }
  }

  async #handle({ value }: TopicMessage): Promise<void> {
    try {
      await this.#parts.dispatcher.takeMessage(this.name, value?.toString() ?? "");
      this.#fault = undefined;
    } catch (error) {
      this.#fault = { error };
      throw error;
    }
  }
}
