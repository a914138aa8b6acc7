import type { ByteRange } from "../job/storage.js";

/** The part of a range that lies within an object; without a size, its end may be Infinity. */
export function clamp({ startBytes, endBytes = Infinity }: ByteRange, sizeBytes = Infinity): Required<ByteRange> {
  return { startBytes, endBytes: Math.max(startBytes, Math.min(endBytes, sizeBytes)) };
}

/** The value of a Range header. */
export function rangeHeader({ startBytes, endBytes }: Required<ByteRange>): string {
  return `bytes=${startBytes}-${endBytes - 1}`;
}

/** Where a reply's body starts and how large the whole object is, from a header such as `bytes 10-19/500`. */
export function parseContentRange(header: string | undefined): { startBytes: number; sizeBytes?: number } | undefined {
  const match = /^bytes (\d+)-\d+\/(\d+|\*)$/i.exec(header ?? "");
  return match
    ? { startBytes: Number(match[1]), sizeBytes: match[2] === "*" ? undefined : Number(match[2]) }
    : undefined;
}

/** The part of a chunk, which lies at `offsetBytes` of its object, that is within a range. */
export function within(chunk: Uint8Array, offsetBytes: number, range: Required<ByteRange>): Uint8Array {
  return chunk.subarray(Math.max(range.startBytes - offsetBytes, 0), Math.max(range.endBytes - offsetBytes, 0));
}
