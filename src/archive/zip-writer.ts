// ZIP libraries deflate for themselves and keep their progress private, so none can go on from a checkpoint.
import { combineCrc32 } from "./crc32-combine.js";
import { type DeflatedPiece, FINAL_BLOCK } from "./deflate-piece.js";
import { FLAG, FULL_16, FULL_32, METHOD, SIGNATURE, ZIP64_EXTRA_ID } from "./zip-format.js";

interface WrittenEntry {
  name: string;
  offsetBytes: number;
  crc32: number;
  plainBytes: number;
  deflatedBytes: number;
}

/** All that a writer knows. Plain JSON. */
export interface ZipState {
  offsetBytes: number;
  entries: WrittenEntry[];
}

// Excel takes ZIP64 sizes only from an entry whose local header said 4.5, and that is written before they are known.
const VERSION = 45;
/** 1980-01-01, the first day that the format has. No clock is read, so every attempt writes the same bytes. */
const DOS_DATE = 0x0021;

/**
 * Makes the bytes of a ZIP archive, with no I/O: the caller writes out what each call returns.
 * Call order: for each entry `begin` (with an ASCII name), any number of `append`, and `end`; then `finish`.
 */
export class ZipWriter {
  readonly #state: ZipState;

  constructor(state: ZipState = { offsetBytes: 0, entries: [] }) {
    this.#state = structuredClone(state);
  }

  get state(): ZipState {
    return structuredClone(this.#state);
  }

  begin(name: string): Uint8Array {
    const { entries, offsetBytes } = this.#state;
    entries.push({ name, offsetBytes, crc32: 0, plainBytes: 0, deflatedBytes: 0 });
    const sumsInDescriptor = Buffer.alloc(12);
    return this.#emit(
      u32(SIGNATURE.localHeader),
      entryKind(),
      sumsInDescriptor,
      u16(name.length, 0),
      Buffer.from(name),
    );
  }

  append(piece: DeflatedPiece): Uint8Array {
    const entry = this.#lastEntry();
    entry.crc32 = combineCrc32(entry.crc32, piece.crc32, piece.plainBytes);
    entry.plainBytes += piece.plainBytes;
    entry.deflatedBytes += piece.bytes.length;
    this.#state.offsetBytes += piece.bytes.length;
    return piece.bytes;
  }

  end(): Uint8Array {
    const entry = this.#lastEntry();
    entry.deflatedBytes += FINAL_BLOCK.length;
    const sizes = (isLarge(entry) ? u64 : u32)(entry.deflatedBytes, entry.plainBytes);
    return this.#emit(FINAL_BLOCK, u32(SIGNATURE.descriptor, entry.crc32), sizes);
  }

  finish(): Uint8Array {
    const { entries, offsetBytes } = this.#state;
    const directory = Buffer.concat(entries.flatMap(directoryEntry));
    return this.#emit(directory, ...endRecords(entries.length, offsetBytes, directory.length));
  }

  #lastEntry(): WrittenEntry {
    const entry = this.#state.entries.at(-1);
    if (entry === undefined) throw new Error("No ZIP entry has been begun.");
    return entry;
  }

  #emit(...parts: Uint8Array[]): Uint8Array {
    const bytes = Buffer.concat(parts);
    this.#state.offsetBytes += bytes.length;
    return bytes;
  }
}

function isLarge(entry: WrittenEntry): boolean {
  return Math.max(entry.plainBytes, entry.deflatedBytes) >= FULL_32;
}

/** Version needed, flags, method, time and date: the same in both of an entry's headers. */
function entryKind(): Buffer {
  return u16(VERSION, FLAG.descriptor, METHOD.deflate, 0, DOS_DATE);
}

function directoryEntry(entry: WrittenEntry): Buffer[] {
  const large = isLarge(entry);
  const wide = [
    ...(large ? [entry.plainBytes, entry.deflatedBytes] : []),
    ...(entry.offsetBytes >= FULL_32 ? [entry.offsetBytes] : []),
  ];
  const extra = Buffer.concat(wide.length === 0 ? [] : [u16(ZIP64_EXTRA_ID, wide.length * 8), u64(...wide)]);
  const noCommentDiskOrAttributes = Buffer.alloc(10);
  return [
    u32(SIGNATURE.directoryEntry),
    u16(VERSION),
    entryKind(),
    u32(entry.crc32, large ? FULL_32 : entry.deflatedBytes, large ? FULL_32 : entry.plainBytes),
    u16(entry.name.length, extra.length),
    noCommentDiskOrAttributes,
    u32(Math.min(entry.offsetBytes, FULL_32)),
    Buffer.from(entry.name),
    extra,
  ];
}

function endRecords(count: number, startBytes: number, sizeBytes: number): Buffer[] {
  const end = [
    u32(SIGNATURE.end),
    u16(0, 0, Math.min(count, FULL_16), Math.min(count, FULL_16)),
    u32(sizeBytes, Math.min(startBytes, FULL_32)),
    u16(0),
  ];
  if (count < FULL_16 && startBytes < FULL_32) return end;
  const record = Buffer.concat([u16(VERSION, VERSION), u32(0, 0), u64(count, count, sizeBytes, startBytes)]);
  const locator = [u32(SIGNATURE.zip64Locator, 0), u64(startBytes + sizeBytes), u32(1)];
  return [u32(SIGNATURE.zip64End), u64(record.length), record, ...locator, ...end];
}

function u16(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 2);
  values.forEach((value, index) => bytes.writeUInt16LE(value, index * 2));
  return bytes;
}

function u32(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  values.forEach((value, index) => bytes.writeUInt32LE(value, index * 4));
  return bytes;
}

function u64(...values: number[]): Buffer {
  return u32(...values.flatMap((value) => [value % 2 ** 32, Math.floor(value / 2 ** 32)]));
}
