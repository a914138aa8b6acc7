export type TopicCompression = "none" | "gzip" | "snappy" | "lz4" | "zstd";

/** What rendering must know of a topic. It is saved in the plan, so that every attempt partitions alike. */
export interface TopicShape {
  partitions: number;
  /** The most bytes of records that fit in one batch, its header and any growth by compression allowed for. */
  maxRecordsBytes: number;
}

/** The records of one Kafka batch (format 2), uncompressed, with offset deltas from 0 and timestamp deltas of 0. */
export interface RecordRun {
  partition: number;
  count: number;
  bytes: Uint8Array;
}

export interface TopicTarget {
  topic: string;
  /** Names this output of this task of this run of a job; every attempt has the same. The transactional id's stem. */
  token: string;
  compression: TopicCompression;
}

/**
 * A transactional writer that commits its mark, the count of input it has taken, together with the rows.
 * Call order: `write` and `commit` in any mix; and always `close`. After any error it is useless: open another.
 */
export interface TopicWriter {
  /** The last mark committed under this token, read after fencing every earlier writer; 0 if none. */
  readonly committedMark: number;
  /** Sends runs in order per partition. The caller may reuse their bytes once this resolves. */
  write(runs: readonly RecordRun[]): Promise<void>;
  /** Commits all that was written, with a mark above the last. The caller waits for it before writing more. */
  commit(mark: number): Promise<void>;
  /** Aborts any open transaction if it quickly can, and lets go of the connection. Never throws. */
  close(): Promise<void>;
}

export interface Topics {
  /** Looks a topic up. A missing one is created if `create` is set and the settings allow it. */
  describe(topic: string, options: { create: boolean }, signal?: AbortSignal): Promise<TopicShape | undefined>;
  /**
   * Fences earlier writers and reads the mark back. `known` is what the task's record holds: a mark that is known to
   * be committed, and when the task first could have written. If a mark that should or might exist has expired, the
   * job fails with `position_lost`.
   */
  open(target: TopicTarget, known: { mark: number; since: Date }, signal?: AbortSignal): Promise<TopicWriter>;
  close(): Promise<void>;
}
