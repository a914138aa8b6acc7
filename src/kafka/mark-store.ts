import { quoted, RowmillError } from "../errors.js";
import type { Coordinator } from "./coordinator.js";
import { topicLabel } from "./faults.js";
import { internal, type ProducerIdentity, type RawRequest } from "./kafkajs-internals.js";
import { readConfig } from "./topic-directory.js";

const PARTITION = 0;
const NO_OFFSET = -1;
const BROKER_RESOURCE = 4;
const MINUTE_MS = 60_000;
/** Assumed when this user may not read the broker's configuration: the shortest default that Kafka has had. */
const ASSUMED_RETENTION_MINUTES = 24 * 60;

/**
 * Keeps a writer's mark as the metadata of an offset, in a consumer group of its own. So the mark commits with the
 * rows, and the broker forgets it after `offsets.retention.minutes`. The offset itself is -1, which stands for "none",
 * so the group has no lag on the topic.
 */
export class MarkStore {
  readonly groupId: string;
  readonly #topic: string;
  readonly #coordinator: Coordinator;

  constructor(coordinator: Coordinator, groupId: string, topic: string) {
    this.#coordinator = coordinator;
    this.groupId = groupId;
    this.#topic = topic;
  }

  /** The committed mark, or 0 if there has surely never been one. Fence first. */
  async read(known: { mark: number; since: Date }, signal: AbortSignal): Promise<number> {
    const { metadata } = await this.#coordinator.request(
      (connection) => connection.send(stableOffsetRequest(this.groupId, this.#topic)),
      { signal, repeatable: true },
    );
    if (!metadata) {
      if (known.mark > 0) throw this.#lost("has expired or was deleted");
      if (await this.#mayHaveExpired(known.since, signal)) throw this.#lost("may have expired");
      return 0;
    }
    const mark = Number(/^rowmill:1:(\d+)$/.exec(metadata)?.[1]);
    if (!Number.isSafeInteger(mark)) throw this.#lost("is damaged or from a newer version");
    if (mark < known.mark) throw this.#lost("is behind what was committed");
    return mark;
  }

  /** Writes the mark in the producer's open transaction, to which the group must have been added. */
  async stage(producer: ProducerIdentity, mark: number, signal: AbortSignal): Promise<void> {
    const partitions = [{ partition: PARTITION, offset: NO_OFFSET, metadata: `rowmill:1:${mark}` }];
    const request = { ...producer, groupId: this.groupId, topics: [{ topic: this.#topic, partitions }] };
    await this.#coordinator.request((connection) => connection.call((it) => it.txnOffsetCommit(request)), { signal });
  }

  async #mayHaveExpired(since: Date, signal: AbortSignal): Promise<boolean> {
    // A tenth is added for clocks that disagree.
    const ageMinutes = (1.1 * (Date.now() - since.getTime())) / MINUTE_MS;
    if (ageMinutes < 1) return false;
    const name = "offsets.retention.minutes";
    const config = await this.#coordinator.request(
      (connection, nodeId) => readConfig(connection, { type: BROKER_RESOURCE, name: `${nodeId}`, configNames: [name] }),
      { signal, repeatable: true },
    );
    return !(ageMinutes < Number(config.get(name) ?? ASSUMED_RETENTION_MINUTES));
  }

  #lost(what: string): RowmillError {
    return new RowmillError(
      "position_lost",
      `${topicLabel(this.#topic)}: this job's position, in the consumer group ${quoted(this.groupId, 250)}, ${what}. ` +
        "Going on could repeat rows. To send them all again, run the job anew with --force.",
    );
  }
}

/**
 * OffsetFetch version 7, which kafkajs lacks. It is refused while a transaction on the offset is still being completed,
 * where earlier versions would give the value from before.
 */
function stableOffsetRequest(groupId: string, topic: string): RawRequest<{ metadata: string | null }> {
  const NO_TAGS = 0;
  const ONE_ITEM = 2;
  const body = new (internal("protocol/encoder"))()
    .writeUVarInt(NO_TAGS)
    .writeUVarIntString(groupId)
    .writeUVarInt(ONE_ITEM)
    .writeUVarIntString(topic)
    .writeUVarInt(ONE_ITEM)
    .writeInt32(PARTITION)
    .writeUVarInt(NO_TAGS)
    .writeBoolean(true) // require_stable
    .writeUVarInt(NO_TAGS).buffer;
  const decode = (payload: Buffer): Promise<{ metadata: string | null }> => Promise.resolve(decodeOffset(payload));
  return { apiName: "OffsetFetch", apiKey: 9, apiVersion: 7, pieces: [body], response: { decode } };
}

function decodeOffset(payload: Buffer): { metadata: string | null } {
  const decoder = new (internal("protocol/decoder"))(payload);
  const checkErrorCode = (): void => {
    const code = decoder.readInt16();
    if (code !== 0) throw internal("protocol/error").createErrorFromCode(code);
  };
  decoder.readTaggedFields();
  decoder.forward(4); // The throttle time.
  const topics = decoder.readUVarIntArray(() => {
    decoder.readUVarIntString();
    const partitions = decoder.readUVarIntArray(() => {
      decoder.forward(4 + 8 + 4); // The partition, the offset and the leader's epoch.
      const metadata = decoder.readUVarIntString();
      checkErrorCode();
      decoder.readTaggedFields();
      return { metadata };
    });
    decoder.readTaggedFields();
    return partitions;
  });
  checkErrorCode();
  const offset = topics?.[0]?.[0];
  if (!offset) throw new Error("The broker's reply leaves out the offset that was asked for");
  return offset;
}
