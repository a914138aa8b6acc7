import type { Cluster } from "./cluster.js";
import { Coordinator } from "./coordinator.js";
import type { ReadRequest } from "./kafkajs-internals.js";
import type { BrokerAddress } from "./settings.js";
import { TopicDirectory } from "./topic-directory.js";

const READ_COMMITTED = 1;
const EARLIEST = -2;
const LATEST = -1;
const FETCH_BYTES = 64 << 10;

/** Whether a topic has a committed message that the group, on whichever worker, has yet to deal with. */
export async function hasUnreadMessages(
  cluster: Cluster,
  { topic, groupId }: { topic: string; groupId: string },
  signal: AbortSignal,
): Promise<boolean> {
  const { leaders } = await new TopicDirectory(cluster).findOrCreate(topic, signal);
  const request = { groupId, topics: [{ topic, partitions: leaders.map((_, partition) => ({ partition })) }] };
  const options = { signal, repeatable: true };
  const { responses } = await new Coordinator(cluster, 0, "group", groupId).request(
    (connection) => connection.call((broker) => broker.offsetFetch(request)),
    options,
  );
  for (const { partition, offset } of responses[0]?.partitions ?? []) {
    const place = { topic, partition, offset: BigInt(offset) };
    if (await cluster.retry(() => hasMessageFrom(cluster, leaders[partition]!, place), options)) return true;
  }
  return false;
}

/** Offsets alone cannot tell: a group may never commit past the markers and aborted records at a partition's end. */
async function hasMessageFrom(
  cluster: Cluster,
  leader: BrokerAddress,
  { topic, partition, offset }: { topic: string; partition: number; offset: bigint },
): Promise<boolean> {
  const connection = await cluster.connect(leader);
  const about = <Fields>(fields: Fields): ReadRequest<Fields> => ({
    isolationLevel: READ_COMMITTED,
    maxWaitTime: 0,
    topics: [{ topic, partitions: [{ partition, ...fields }] }],
  });
  async function offsetAt(timestamp: number): Promise<bigint> {
    const { responses } = await connection.call((broker) => broker.listOffsets(about({ timestamp })));
    return BigInt(responses[0]!.partitions[0]!.offset);
  }

  const end = await offsetAt(LATEST);
  if (offset >= end) return false;
  const start = await offsetAt(EARLIEST);
  for (let next = offset > start ? offset : start; next < end;) {
    const request = about({ fetchOffset: String(next), maxBytes: FETCH_BYTES });
    const { messages } = (await connection.call((broker) => broker.fetch(request))).responses[0]!.partitions[0]!;
    const unread = messages.filter((message) => BigInt(message.offset) >= next);
    if (unread.some(({ isControlRecord }) => !isControlRecord)) return true;
    next = BigInt(unread.at(-1)?.offset ?? next) + 1n;
  }
  return false;
}
