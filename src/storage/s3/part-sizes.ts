// Where an upload is cut into parts. It depends only on the bytes written, so every attempt cuts alike, and a part
// that a stale worker uploads again is the same part.
import type { ByteRange } from "../../job/storage.js";

export const MAX_PARTS = 10_000;
const MIN_PART_BYTES = 5 << 20;
export const DEFAULT_PART_BYTES = 8 << 20;
/** S3 allows 5 GiB. This is enough, fits in a buffer, and is copied before a request times out. */
const MAX_PART_BYTES = 1 << 30;
const PARTS_PER_DOUBLING = 700;

/** The size of the part at `index`, from 0. It grows so that 10,000 parts hold more than 5 TiB. */
export function partSizeAt(index: number, firstPartBytes: number): number {
  const doublings = Math.floor(index / PARTS_PER_DOUBLING);
  return Math.min(Math.max(firstPartBytes, MIN_PART_BYTES) * 2 ** doublings, MAX_PART_BYTES);
}

/**
 * How to append an object after `tailBytes` of an unfinished part: download its first `downloadBytes`, which bring
 * that part to the least size allowed, and have the server copy the rest as `copies`, a part each.
 */
export function planAppend(
  tailBytes: number,
  sizeBytes: number,
): { downloadBytes: number; copies: Required<ByteRange>[] } {
  const downloadBytes = tailBytes === 0 ? 0 : Math.max(MIN_PART_BYTES - tailBytes, 0);
  const restBytes = sizeBytes - downloadBytes;
  if (restBytes < MIN_PART_BYTES) return { downloadBytes: sizeBytes, copies: [] };
  const length = Math.ceil(restBytes / MAX_PART_BYTES);
  const cutAt = (index: number): number => Math.min(downloadBytes + index * Math.ceil(restBytes / length), sizeBytes);
  const copies = Array.from({ length }, (_, index) => ({ startBytes: cutAt(index), endBytes: cutAt(index + 1) }));
  return { downloadBytes, copies };
}
