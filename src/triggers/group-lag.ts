import type { Cluster } from "../kafka/cluster.js";
import { Coordinator } from "../kafka/coordinator.js";
import type { BrokerAddress } from "../kafka/settings.js";
import { TopicDirectory } from "../kafka/topic-directory.js";

const READ_COMMITTED = 1;
const EARLIEST = -2;
const LATEST = -1;
const FETCH_BYTES = 64 << 10;

type Reply<Partition> = Promise<{ responses: { partitions: Partition[] }[] }>;
type Offsets = Reply<{ partition: number; offset: string }>;

/** The requests of a kafkajs broker that readers make. Aborted records come marked as control records. */
interface ReadingBroker {
  offsetFetch(request: object): Offsets;
  listOffsets(request: object): Offsets;
  fetch(request: object): Reply<{ messages: { offset: string; isControlRecord: boolean }[] }>;
}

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
    (connection) => connection.call((broker) => (broker as unknown as ReadingBroker).offsetFetch(request)),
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
  const ask = <T>(send: (broker: ReadingBroker) => Promise<T>): Promise<T> =>
    connection.call((broker) => send(broker as unknown as ReadingBroker));
  const about = (fields: object): object => ({
    isolationLevel: READ_COMMITTED,
    maxWaitTime: 0,
    topics: [{ topic, partitions: [{ partition, ...fields }] }],
  });
  const offsetAt = async (timestamp: number): Promise<bigint> =>
    BigInt((await ask((broker) => broker.listOffsets(about({ timestamp })))).responses[0]!.partitions[0]!.offset);

  const end = await offsetAt(LATEST);
  if (offset >= end) return false;
  const start = await offsetAt(EARLIEST);
  for (let next = offset > start ? offset : start; next < end;) {
    const request = about({ fetchOffset: String(next), maxBytes: FETCH_BYTES });
    const { messages } = (await ask((broker) => broker.fetch(request))).responses[0]!.partitions[0]!;
    const unread = messages.filter((message) => BigInt(message.offset) >= next);
    if (unread.some(({ isControlRecord }) => !isControlRecord)) return true;
    next = BigInt(unread.at(-1)?.offset ?? next) + 1n;
  }
  return false;
}
