// The byte ranges that an archive is read by. Each one read from the file may cost a request to an object store.
import { RowmillError } from "../errors.js";
import { type Relay, requestsOf, type Vendor } from "../stream/requests.js";

/** A file that can be read from any offset. */
export interface RandomAccess {
  sizeBytes: number;
  /** From `startBytes` up to, but not including, `endBytes`. A chunk is valid only until the next is pulled. */
  read(startBytes: number, endBytes: number): AsyncIterable<Uint8Array>;
}

/** The protocol of a job that reads small parts of a file. */
export interface ByteRanges {
  range(startBytes: number, endBytes: number): Buffer;
}

const ask = requestsOf<ByteRanges>();
const CACHED_END_BYTES = 256 * 1024;

/** A copy of one range of a file. */
export async function readRange(file: RandomAccess, startBytes: number, endBytes: number): Promise<Buffer> {
  const bytes = Buffer.alloc(endBytes - startBytes);
  if (bytes.length === 0) return bytes;
  let filled = 0;
  for await (const chunk of file.read(startBytes, endBytes)) {
    bytes.set(chunk, filled);
    filled += chunk.length;
  }
  if (filled < bytes.length) throw endsEarly();
  return bytes;
}

export function endsEarly(): RowmillError {
  return new RowmillError("truncated_zip", "The file ends before its stated size. Upload it again.");
}

export function fileRanges(file: RandomAccess): Vendor<ByteRanges> {
  return { range: (startBytes, endBytes) => readRange(file, startBytes, endBytes) };
}

/** Answers from the last range fetched where it can, and asks upstream where it cannot. */
export function lastRangeCache(): Relay<ByteRanges, ByteRanges> {
  let held: Buffer = Buffer.alloc(0);
  let heldFromBytes = 0;
  return {
    *range(startBytes, endBytes) {
      if (startBytes < heldFromBytes || endBytes > heldFromBytes + held.length) {
        held = yield* ask("range", startBytes, endBytes);
        heldFromBytes = startBytes;
      }
      return held.subarray(startBytes - heldFromBytes, endBytes - heldFromBytes);
    },
  };
}

/** The same file with each of its ends fetched at most once. A workbook's many small parts lie there. */
export function withCachedEnds(file: RandomAccess): RandomAccess {
  const { sizeBytes } = file;
  const ends: { from: number; to: number; bytes?: Buffer }[] =
    sizeBytes <= 2 * CACHED_END_BYTES
      ? [{ from: 0, to: sizeBytes }]
      : [0, sizeBytes - CACHED_END_BYTES].map((from) => ({ from, to: from + CACHED_END_BYTES }));
  return {
    sizeBytes,
    async *read(startBytes, endBytes) {
      const end = ends.find(({ from, to }) => from <= startBytes && endBytes <= to);
      if (end === undefined) yield* file.read(startBytes, endBytes);
      else {
        end.bytes ??= await readRange(file, end.from, end.to);
        yield end.bytes.subarray(startBytes - end.from, endBytes - end.from);
      }
    },
  };
}
