import { crc32c } from "../kernel/crc32c.js";

export const BATCH_HEADER_BYTES = 61;

const FORMAT = 2;
const TRANSACTIONAL = 0x10;
const LENGTH_END = 12;
const CRC_END = 21;

export interface BatchHeader {
  count: number;
  /** Kafka's number for the records' compression; 0 for none. */
  codecId: number;
  timestampMs: number;
  producerId: bigint;
  producerEpoch: number;
  firstSequence: number;
}

/** Fills in the header of a transactional batch whose records are already in place behind it. */
export function sealBatch(batch: Buffer, header: BatchHeader): void {
  const timestamp = BigInt(header.timestampMs);
  batch.writeBigInt64BE(0n, 0); // The first offset, which the broker assigns.
  batch.writeInt32BE(batch.length - LENGTH_END, 8);
  batch.writeInt32BE(-1, 12); // The leader's epoch, likewise.
  batch.writeInt8(FORMAT, 16);
  batch.writeInt16BE(TRANSACTIONAL | header.codecId, 21);
  batch.writeInt32BE(header.count - 1, 23); // The last offset delta.
  batch.writeBigInt64BE(timestamp, 27); // The first record's.
  batch.writeBigInt64BE(timestamp, 35); // The latest.
  batch.writeBigInt64BE(header.producerId, 43);
  batch.writeInt16BE(header.producerEpoch, 51);
  batch.writeInt32BE(header.firstSequence, 53);
  batch.writeInt32BE(header.count, 57);
  batch.writeUInt32BE(crc32c(batch.subarray(CRC_END)), 17);
}

/** Sequence numbers go on from 0 after 2^31 - 1, even in the middle of a batch. */
export function sequenceAfter(firstSequence: number, count: number): number {
  return (firstSequence + count) % 2 ** 31;
}
