import { isUtf8 } from "node:buffer";
import { RowmillError } from "../errors.js";
import { type JobRequest, requestsOf } from "../stream/requests.js";
import { FLAG, FULL_32, SIGNATURE, ZIP64_EXTRA_ID } from "./zip-format.js";
import type { ByteRanges } from "./zip-ranges.js";

/** One file of an archive, as its central directory describes it. Plain data. */
export interface ZipEntry {
  name: string;
  /** Once inflated. */
  sizeBytes: number;
  compressedBytes: number;
  crc32: number;
  method: number;
  encrypted: boolean;
  /** Where its local header starts. */
  startBytes: number;
  /** Where the next entry or the directory starts. One read up to here takes header and data, and none overlap. */
  endBytes: number;
}

interface DirectoryPlace {
  count: number;
  startBytes: number;
  sizeBytes: number;
}

type RangeJob<Result> = Generator<JobRequest<ByteRanges>, Result, unknown>;

const END_BYTES = 22;
const LOCATOR_BYTES = 20;
const ZIP64_END_BYTES = 56;
const ENTRY_BYTES = 46;
/** Holds the end record with the longest comment, and the whole directory of most archives. */
const TAIL_BYTES = 128 * 1024;
const MAX_DIRECTORY_BYTES = 64 * 1024 * 1024;

const ask = requestsOf<ByteRanges>();

export function corruptZip(what: string, cause?: unknown): RowmillError {
  return new RowmillError("corrupt_zip", `The ZIP archive is damaged: ${what}. Upload the file again.`, { cause });
}

/** Reads the central directory of an archive of this size. */
export function* readDirectory(fileBytes: number): RangeJob<ZipEntry[]> {
  const { count, startBytes, sizeBytes } = yield* findDirectory(fileBytes);
  if (startBytes + sizeBytes > fileBytes) throw corruptZip("its directory lies outside the file");
  if (sizeBytes > MAX_DIRECTORY_BYTES) {
    throw new RowmillError("unsupported_zip", "The ZIP archive lists over 64 MiB of names. Pack fewer files in it.");
  }
  const entries = parseEntries(yield* ask("range", startBytes, startBytes + sizeBytes));
  // Some writers let the 16-bit count wrap around.
  if (entries.length % 0x10000 !== count % 0x10000) throw corruptZip("its directory is incomplete");

  let nextBytes = startBytes;
  for (const entry of entries.toSorted((left, right) => right.startBytes - left.startBytes)) {
    if (entry.startBytes + entry.compressedBytes >= nextBytes) throw corruptZip("its entries overlap");
    entry.endBytes = nextBytes;
    nextBytes = entry.startBytes;
  }
  return entries;
}

function* findDirectory(fileBytes: number): RangeJob<DirectoryPlace> {
  const tail = yield* ask("range", Math.max(0, fileBytes - TAIL_BYTES), fileBytes);
  const end = findEndRecord(tail);
  const locator = end - LOCATOR_BYTES;
  if (locator >= 0 && tail.readUInt32LE(locator) === SIGNATURE.zip64Locator) {
    const atBytes = readUint64(tail, locator + 8);
    if (atBytes + ZIP64_END_BYTES > fileBytes) throw corruptZip("its ZIP64 record lies outside the file");
    const record = yield* ask("range", atBytes, atBytes + ZIP64_END_BYTES);
    if (record.readUInt32LE(0) !== SIGNATURE.zip64End) throw corruptZip("its ZIP64 record is missing");
    refuseVolume(record.readUInt32LE(16));
    return { count: readUint64(record, 32), sizeBytes: readUint64(record, 40), startBytes: readUint64(record, 48) };
  }
  refuseVolume(tail.readUInt16LE(end + 4));
  return {
    count: tail.readUInt16LE(end + 10),
    sizeBytes: tail.readUInt32LE(end + 12),
    startBytes: tail.readUInt32LE(end + 16),
  };
}

function findEndRecord(tail: Buffer): number {
  for (let at = tail.length - END_BYTES; at >= 0; at--) {
    if (tail.readUInt32LE(at) === SIGNATURE.end && at + END_BYTES + tail.readUInt16LE(at + 20) <= tail.length)
      return at;
  }
  throw new RowmillError(
    "truncated_zip",
    "The ZIP archive has no directory at its end, so it was cut short or is not a ZIP archive. Upload the file again.",
  );
}

function refuseVolume(diskNumber: number): void {
  if (diskNumber === 0) return;
  throw new RowmillError("unsupported_zip", "This is one volume of a split ZIP archive. Pack it as a single file.");
}

function parseEntries(directory: Buffer): ZipEntry[] {
  const entries: ZipEntry[] = [];
  for (let at = 0; at < directory.length;) {
    if (at + ENTRY_BYTES > directory.length || directory.readUInt32LE(at) !== SIGNATURE.directoryEntry) {
      throw corruptZip("its directory cannot be read");
    }
    const nameEnd = at + ENTRY_BYTES + directory.readUInt16LE(at + 28);
    const extraEnd = nameEnd + directory.readUInt16LE(at + 30);
    const name = directory.subarray(at + ENTRY_BYTES, nameEnd);
    const widen = zip64Values(directory.subarray(nameEnd, extraEnd));
    entries.push({
      name: name.toString(isUtf8(name) ? "utf8" : "latin1"),
      encrypted: (directory.readUInt16LE(at + 8) & FLAG.encrypted) !== 0,
      method: directory.readUInt16LE(at + 10),
      crc32: directory.readUInt32LE(at + 16),
      // These three are in the order of the ZIP64 field.
      sizeBytes: widen(directory.readUInt32LE(at + 24)),
      compressedBytes: widen(directory.readUInt32LE(at + 20)),
      startBytes: widen(directory.readUInt32LE(at + 42)),
      endBytes: 0,
    });
    at = extraEnd + directory.readUInt16LE(at + 32);
  }
  return entries;
}

/** A function that replaces each full 32-bit field with the next value of the ZIP64 extra field. */
function zip64Values(extra: Buffer): (value: number) => number {
  let at = 0;
  while (at + 4 <= extra.length && extra.readUInt16LE(at) !== ZIP64_EXTRA_ID) at += 4 + extra.readUInt16LE(at + 2);
  at += 4;
  return (value) => {
    if (value !== FULL_32) return value;
    if (at + 8 > extra.length) throw corruptZip("an entry lacks its ZIP64 sizes");
    at += 8;
    return readUint64(extra, at - 8);
  };
}

function readUint64(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}
