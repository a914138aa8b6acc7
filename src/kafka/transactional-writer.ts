import { RowmillError } from "../errors.js";
import type { RecordRun, TopicTarget, TopicWriter } from "../job/topics.js";
import { settledWithin, unlessAborted } from "../stream/waits.js";
import type { Cluster } from "./cluster.js";
import { loadCompressor } from "./compression.js";
import { Coordinator } from "./coordinator.js";
import { isConnectionFault, topicFault, topicLabel } from "./faults.js";
import type { Broker, ProducerIdentity } from "./kafkajs-internals.js";
import { MarkStore } from "./mark-store.js";
import { planRequests, ProducePipeline } from "./produce-pipeline.js";
import type { BrokerAddress } from "./settings.js";
import type { TopicDirectory } from "./topic-directory.js";

/** Also the longest that a dead writer's open transaction holds up the topic's readers. */
const TRANSACTION_TIMEOUT_MS = 60_000;
const ABORT_TIMEOUT_MS = 2000;

/** What a writer has once it has fenced the others. */
interface Session {
  producer: ProducerIdentity;
  leaders: readonly BrokerAddress[];
  pipeline: ProducePipeline;
}

/**
 * Writes runs and marks in transactions. It repeats a request only when the broker has refused it for now; any doubt
 * ends the writer, as does its signal. Call `open` first.
 */
export class TransactionalWriter implements TopicWriter {
  committedMark = 0;
  readonly #cluster: Cluster;
  readonly #directory: TopicDirectory;
  readonly #target: TopicTarget;
  readonly #id: string;
  readonly #lane: number;
  readonly #coordinator: Coordinator;
  readonly #marks: MarkStore;
  /** Aborted with the reason that the writer is of no more use. */
  readonly #ended = new AbortController();
  readonly #partitionsInTransaction = new Set<number>();
  #session!: Session;
  #inTransaction = false;
  #unanswered = false;
  #closing: Promise<void> | undefined;
  #unlisten = (): void => {};

  constructor(cluster: Cluster, directory: TopicDirectory, target: TopicTarget) {
    this.#cluster = cluster;
    this.#directory = directory;
    this.#target = target;
    this.#id = `rowmill.${target.token}`;
    this.#lane = cluster.joinLane();
    this.#coordinator = new Coordinator(cluster, this.#lane, "transaction", this.#id);
    this.#marks = new MarkStore(new Coordinator(cluster, this.#lane, "group", this.#id), this.#id, target.topic);
  }

  open(known: { mark: number; since: Date }, callerSignal?: AbortSignal): Promise<void> {
    const onAbort = (): void => this.#ended.abort(callerSignal?.reason);
    if (callerSignal?.aborted) onAbort();
    callerSignal?.addEventListener("abort", onAbort);
    this.#unlisten = () => callerSignal?.removeEventListener("abort", onAbort);

    return this.#attempt(async (signal) => {
      const { topic, compression } = this.#target;
      const [layout, compressor] = await Promise.all([
        this.#directory.find(topic, signal),
        loadCompressor(compression),
      ]);
      if (!layout)
        throw new RowmillError("topic_not_found", `${topicLabel(topic)} does not exist. Create it, or check the name.`);
      const producer = await this.#fence(signal);
      this.committedMark = await this.#marks.read(known, signal);
      const timeoutMs = this.#cluster.requestTimeoutMs;
      const onFault = (error: unknown): void => this.#fail(error);
      const pipeline = new ProducePipeline({ topic, producer, compressor, timeoutMs, onFault });
      this.#session = { producer, leaders: layout.leaders, pipeline };
    });
  }

  write(runs: readonly RecordRun[]): Promise<void> {
    return this.#attempt(async (signal) => {
      const { pipeline } = this.#session;
      const filled = runs.filter((run) => run.count > 0);
      const requests = planRequests(filled, (partition) => this.#leaderOf(partition));
      await this.#addPartitions(filled, signal);
      for (const request of requests) {
        const [connection, packed] = await Promise.all([
          this.#cluster.connect(request.leader, this.#lane),
          pipeline.pack(request.runs),
          pipeline.room(),
        ]);
        signal.throwIfAborted();
        pipeline.send(connection, packed);
      }
    });
  }

  commit(mark: number): Promise<void> {
    return this.#attempt(async (signal) => {
      const { producer, pipeline } = this.#session;
      if (!Number.isSafeInteger(mark) || mark < this.committedMark)
        throw new RowmillError("invalid_mark", `The mark ${mark} cannot follow ${this.committedMark}.`);
      await pipeline.drain();
      this.#inTransaction = true;
      await this.#ask((broker) => broker.addOffsetsToTxn({ ...producer, groupId: this.#marks.groupId }), signal);
      await this.#marks.stage(producer, mark, signal);
      await this.#ask((broker) => broker.endTxn({ ...producer, transactionResult: true }), signal);
      this.#inTransaction = false;
      this.#partitionsInTransaction.clear();
      this.committedMark = mark;
    });
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    this.#unlisten();
    this.#ended.abort(new RowmillError("kafka_closed", "The Kafka writer has been closed.", { outcome: "retry" }));
    if (this.#inTransaction) {
      const deadline = new AbortController();
      await settledWithin(ABORT_TIMEOUT_MS, this.#abortTransaction(deadline.signal));
      deadline.abort();
    }
    this.#cluster.leaveLane(this.#lane);
  }

  async #abortTransaction(signal: AbortSignal): Promise<void> {
    const { producer, pipeline } = this.#session;
    await pipeline.drain();
    // A batch that arrived after the abort would, before Kafka 3.6, open a transaction that nothing ends. The next
    // writer's fence and the timeout are both safe from that, as they raise the epoch.
    if (this.#unanswered) return;
    await this.#ask((broker) => broker.endTxn({ ...producer, transactionResult: false }), signal);
  }

  /** Takes the next epoch of the transactional id. The broker first completes or aborts the last transaction. */
  async #fence(signal: AbortSignal): Promise<ProducerIdentity> {
    const request = { transactionalId: this.#id, transactionTimeout: TRANSACTION_TIMEOUT_MS };
    const { producerId, producerEpoch } = await this.#coordinator.request(
      (connection) => connection.call((broker) => broker.initProducerId(request)),
      { signal, repeatable: true },
    );
    return { transactionalId: this.#id, producerId, producerEpoch };
  }

  async #addPartitions(runs: readonly RecordRun[], signal: AbortSignal): Promise<void> {
    const added = this.#partitionsInTransaction;
    const partitions = [...new Set(runs.map((run) => run.partition))].filter((partition) => !added.has(partition));
    if (partitions.length === 0) return;
    this.#inTransaction = true;
    const request = { ...this.#session.producer, topics: [{ topic: this.#target.topic, partitions }] };
    await this.#ask((broker) => broker.addPartitionsToTxn(request), signal);
    for (const partition of partitions) added.add(partition);
  }

  #leaderOf(partition: number): BrokerAddress {
    const leader = this.#session.leaders[partition];
    if (leader) return leader;
    throw new RowmillError(
      "topic_changed",
      `${topicLabel(this.#target.topic)} has no partition ${partition}, which it had when the job began. ` +
        "If the topic was made again, run the job anew with --force.",
    );
  }

  #ask(request: (broker: Broker) => Promise<unknown>, signal: AbortSignal): Promise<unknown> {
    return this.#coordinator.request((connection) => connection.call(request), { signal });
  }

  /** Runs a step. Its failure, or that of an earlier request, ends the writer; the first reason is the one thrown. */
  async #attempt(step: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { signal } = this.#ended;
    signal.throwIfAborted();
    try {
      await unlessAborted(step(signal), signal);
    } catch (error) {
      this.#fail(error);
      throw signal.reason;
    }
  }

  #fail(error: unknown): void {
    this.#unanswered ||= isConnectionFault(error);
    this.#directory.forget(this.#target.topic);
    this.#ended.abort(topicFault(error, this.#target.topic));
  }
}
