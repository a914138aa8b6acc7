/** One partition's share of a Fetch reply, as kafkajs decodes it. Its 64-bit numbers are decimal text. */
export interface FetchedPartition {
  abortedTransactions?: { producerId: string; firstOffset: string }[];
  messages: {
    offset: string;
    isControlRecord?: boolean;
    batchContext?: { producerId: string; inTransaction: boolean };
  }[];
}

/**
 * Marks the records of aborted transactions as control records, which a consumer passes over but still counts.
 * A transaction runs from its first offset to its producer's next control record.
 */
export function hideAbortedRecords(partition: FetchedPartition): void {
  if (!partition.abortedTransactions?.length) return;
  const upcoming = partition.abortedTransactions.toSorted((a, b) => Number(b.firstOffset) - Number(a.firstOffset));
  const aborting = new Set<string>();
  for (const message of partition.messages) {
    for (
      let next = upcoming.at(-1);
      next && Number(next.firstOffset) <= Number(message.offset);
      next = upcoming.at(-1)
    ) {
      aborting.add(next.producerId);
      upcoming.pop();
    }
    if (!message.batchContext?.inTransaction) continue;
    if (message.isControlRecord) aborting.delete(message.batchContext.producerId);
    else if (aborting.has(message.batchContext.producerId)) message.isControlRecord = true;
  }
  partition.abortedTransactions = [];
}
