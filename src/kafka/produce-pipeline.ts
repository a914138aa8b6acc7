import type { RecordRun } from "../job/topics.js";
import type { BrokerConnection } from "./broker-connection.js";
import type { Compressor } from "./compression.js";
import { internal, type ProducerIdentity } from "./kafkajs-internals.js";
import { BATCH_HEADER_BYTES, sealBatch, sequenceAfter } from "./record-batch.js";

const MAX_REQUEST_BYTES = 4 << 20;
const MAX_IN_FLIGHT_BYTES = 12 << 20;
/** Buffers come in multiples of this, so that one fits the next request too. It also bounds the number in flight. */
const BUFFER_STEP_BYTES = 256 << 10;
const PARTITION_HEADER_BYTES = 8;
const HEADERS_BYTES = PARTITION_HEADER_BYTES + BATCH_HEADER_BYTES;
const WORD_BYTES = 8;
const ALL_REPLICAS = -1;

/**
 * Groups runs into Produce requests, to be sent in order. A request goes to one leader, and Kafka allows it only one
 * batch for each partition.
 */
export function planRequests<Leader>(
  runs: readonly RecordRun[],
  leaderOf: (partition: number) => Leader,
): { leader: Leader; runs: RecordRun[] }[] {
  const requests: { leader: Leader; runs: RecordRun[]; sizeBytes: number }[] = [];
  const firstAllowed = new Map<number, number>();
  for (const run of runs) {
    const leader = leaderOf(run.partition);
    let index = firstAllowed.get(run.partition) ?? 0;
    for (; index < requests.length; index++) {
      const request = requests[index]!;
      if (request.leader === leader && request.sizeBytes + run.bytes.length <= MAX_REQUEST_BYTES) break;
    }
    const request = (requests[index] ??= { leader, runs: [], sizeBytes: 0 });
    request.runs.push(run);
    request.sizeBytes += run.bytes.length;
    firstAllowed.set(run.partition, index + 1);
  }
  return requests;
}

export interface PipelineOptions {
  topic: string;
  producer: ProducerIdentity;
  compressor: Compressor | undefined;
  timeoutMs: number;
  /** Hears of each request that fails. Nothing may be sent or committed after that. */
  onFault: (error: unknown) => void;
}

/**
 * Sends Produce requests without waiting for their replies. Each run is copied once, into a buffer that the socket
 * reads directly and that is used again after the reply. No request is ever repeated, so they cannot change order.
 */
export class ProducePipeline {
  readonly #options: PipelineOptions;
  readonly #sequences = new Map<number, number>();
  readonly #inFlight = new Set<Promise<void>>();
  readonly #spareBuffers: Buffer[] = [];
  #inFlightBytes = 0;

  constructor(options: PipelineOptions) {
    this.#options = options;
  }

  /** Resolves when there is room for another request. */
  async room(): Promise<void> {
    while (this.#inFlightBytes >= MAX_IN_FLIGHT_BYTES) await Promise.race(this.#inFlight);
  }

  /** Resolves when every request has been answered or has failed. */
  async drain(): Promise<void> {
    await Promise.all(this.#inFlight);
  }

  /** Compresses those runs that get smaller by it. */
  async pack(runs: readonly RecordRun[]): Promise<PackedRun[]> {
    const { compressor } = this.#options;
    return Promise.all(
      runs.map(async (run) => {
        if (compressor) {
          const bytes = await compressor.compress(run.bytes);
          if (bytes.length < run.bytes.length) return { ...run, bytes, codecId: compressor.id };
        }
        return { ...run, codecId: 0 };
      }),
    );
  }

  /** Starts one request. The runs' bytes are free once this returns. */
  send(connection: BrokerConnection, runs: readonly PackedRun[]): void {
    const buffer = this.#takeBuffer(
      runs.reduce((size, run) => size + WORD_BYTES + HEADERS_BYTES + run.bytes.length, 0),
    );
    const pieces = [this.#requestHeader(runs.length), ...this.#layOut(runs, buffer)];
    const response = internal("protocol/requests/produce/v7/response");
    const request: Promise<void> = connection
      .send({ apiName: "Produce", apiKey: 0, apiVersion: 7, pieces, response })
      .then(() => void this.#spareBuffers.push(buffer), this.#options.onFault)
      .finally(() => {
        this.#inFlight.delete(request);
        this.#inFlightBytes -= buffer.length;
      });
    this.#inFlight.add(request);
    this.#inFlightBytes += buffer.length;
  }

  #takeBuffer(sizeBytes: number): Buffer {
    const spare = this.#spareBuffers.pop();
    if (spare && spare.length >= sizeBytes) return spare;
    return Buffer.allocUnsafeSlow(Math.ceil(sizeBytes / BUFFER_STEP_BYTES) * BUFFER_STEP_BYTES);
  }

  #requestHeader(partitions: number): Buffer {
    const { producer, timeoutMs, topic } = this.#options;
    return new (internal("protocol/encoder"))()
      .writeString(producer.transactionalId)
      .writeInt16(ALL_REPLICAS)
      .writeInt32(timeoutMs)
      .writeInt32(1)
      .writeString(topic)
      .writeInt32(partitions).buffer;
  }

  #layOut(runs: readonly PackedRun[], buffer: Buffer): Buffer[] {
    const producerId = BigInt(this.#options.producer.producerId);
    const { producerEpoch } = this.#options.producer;
    const timestampMs = Date.now();
    let end = 0;
    return runs.map(({ partition, count, bytes, codecId }) => {
      // V8 copies shared memory a byte at a time unless source and target lie alike within a word.
      const start = end + ((bytes.byteOffset - end - HEADERS_BYTES) & (WORD_BYTES - 1));
      end = start + HEADERS_BYTES + bytes.length;
      const piece = buffer.subarray(start, end);
      piece.set(bytes, HEADERS_BYTES);

      const batch = piece.subarray(PARTITION_HEADER_BYTES);
      const firstSequence = this.#sequences.get(partition) ?? 0;
      this.#sequences.set(partition, sequenceAfter(firstSequence, count));
      sealBatch(batch, { count, codecId, timestampMs, producerId, producerEpoch, firstSequence });
      piece.writeInt32BE(partition, 0);
      piece.writeInt32BE(batch.length, 4);
      return piece;
    });
  }
}

interface PackedRun extends RecordRun {
  codecId: number;
}
