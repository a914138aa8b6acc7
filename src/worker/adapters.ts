import { homedir } from "node:os";
import { join } from "node:path";
import { SpecError } from "../errors.js";
import { absoluteAddress } from "../job/spec/addresses.js";
import type { Topics } from "../job/topics.js";
import { type KafkaSettings, kafkaSettingsFromEnv } from "../kafka/settings.js";

/** The state store's address: the one given, or `ROWMILL_STATE`, or a folder in the user's home. */
export function stateAddress(given?: string): string {
  const { ROWMILL_STATE, XDG_STATE_HOME } = process.env;
  return absoluteAddress(
    given ?? (ROWMILL_STATE || join(XDG_STATE_HOME || join(homedir(), ".local", "state"), "rowmill")),
  );
}

/** Kafka, which is loaded and connected only when a job first needs it. */
export function lazyTopics(given?: KafkaSettings): { topics: () => Promise<Topics>; close: () => Promise<void> } {
  let opened: Promise<Topics> | undefined;
  async function open(settings: KafkaSettings): Promise<Topics> {
    const { KafkaTopics } = await import("../kafka/kafka-topics.js");
    return new KafkaTopics(settings);
  }
  return {
    async topics() {
      const settings = given ?? kafkaSettingsFromEnv(process.env);
      if (!settings)
        throw new SpecError(
          "no_brokers",
          "The job writes to a topic, and no brokers are known. Set KAFKA_BROKERS, such as localhost:9092.",
        );
      return (opened ??= open(settings));
    },
    close: async () => (await opened)?.close(),
  };
}
