// Kafka records, format 2. A block's rows are first staged in order, each chained to the last of its partition.
// Then each chain is packed into runs, since only then are a record's place in its batch and its length known.
import { byteAt, putByte, putBytes, putInteger } from "./bytes";
import { putObject } from "./render-json";
import { cellAt, cellIn, rowAt } from "./table";

/** Followed by the key and the value. Links are offsets into the stage, which may move as it grows; 0 is none. */
@unmanaged
class Staged {
  next: u32;
  keyLength: i32;
  valueLength: u32;
  rowNumber: u32;
}

@unmanaged
class Chain {
  first: u32;
  last: u32;
}

let stage: usize = 0;
let chains: usize = 0;
/** A cell with the encoded headers, up to the row number's length. */
let headers: usize = 0;

/** How many records the last run holds. */
export let packedCount: u32 = 0;

const rowDigits = memory.data(48);

export function setRecordOutput(stageAddress: usize, chainsAddress: usize, headersAddress: usize): void {
  stage = stageAddress;
  chains = chainsAddress;
  headers = headersAddress;
}

/** Stages rows from `offset` on, and gives the next offset. Rows with no key go to `sparePartition`. */
export function stageRecords(rowCount: u32, offset: u32, keyColumn: i32, partitions: u32, sparePartition: u32): u32 {
  for (let row: u32 = 0; row < rowCount; row++) {
    if (rowAt(row).dropped) continue;
    const record = changetype<Staged>(stage + offset);
    let out = stage + offset + offsetof<Staged>();
    let partition = sparePartition;
    record.keyLength = -1;
    if (keyColumn >= 0 && cellAt(row, keyColumn).length > 0) {
      const key = cellAt(row, keyColumn);
      record.keyLength = <i32>key.length;
      partition = (murmur2(key.start, key.length) & 0x7fffffff) % partitions;
      out = putBytes(out, key.start, key.length);
    }
    const end = putObject(out, row);
    record.next = 0;
    record.valueLength = <u32>(end - out);
    record.rowNumber = rowAt(row).number;

    const chain = changetype<Chain>(chains + partition * offsetof<Chain>());
    if (chain.first == 0) chain.first = offset;
    else changetype<Staged>(stage + chain.last).next = offset;
    chain.last = offset;
    offset = <u32>(end - stage);
  }
  return offset;
}

/** Takes records off a partition's chain while they fit in `maxBytes`, and at least one if it has any. */
export function packRun(partition: u32, out: usize, maxBytes: usize, firstRowNumber: f64): usize {
  const chain = changetype<Chain>(chains + partition * offsetof<Chain>());
  const fixedHeaders = cellIn(headers, 0);
  const limit = out + maxBytes;
  for (packedCount = 0; chain.first != 0; packedCount++) {
    const record = changetype<Staged>(stage + chain.first);
    const key = changetype<usize>(record) + offsetof<Staged>();
    const keyBytes = <u32>max(record.keyLength, 0);
    const digitCount = <u32>(putInteger(rowDigits, <u64>firstRowNumber + record.rowNumber) - rowDigits);
    const lengths = varintBytes(packedCount) + varintBytes(keyBytes) + varintBytes(record.valueLength) + 1;
    const length = 2 + lengths + keyBytes + record.valueLength + <u32>fixedHeaders.length + digitCount;
    if (packedCount > 0 && out + varintBytes(length) + length > limit) break;

    // No attributes, and a timestamp delta of 0.
    out = putByte(putByte(putVarint(out, length), 0), 0);
    out = putVarint(out, packedCount);
    out = putBytes(putVarint(out, record.keyLength), key, keyBytes);
    out = putBytes(putVarint(out, record.valueLength), key + keyBytes, record.valueLength);
    out = putBytes(out, fixedHeaders.start, fixedHeaders.length);
    out = putBytes(putVarint(out, digitCount), rowDigits, digitCount);
    chain.first = record.next;
  }
  return out;
}

// @inline
function varintBytes(value: u32): u32 {
  return (38 - clz((value << 1) | 1)) / 7;
}

/** Zigzag, then seven bits to a byte, low bits first. */
// @inline
function putVarint(out: usize, value: i32): usize {
  let bits = <u32>((value << 1) ^ (value >> 31));
  for (; bits >= 0x80; bits >>= 7) out = putByte(out, bits | 0x80);
  return putByte(out, bits);
}

/** The hash by which Java clients partition. */
// @inline
function murmur2(start: usize, length: usize): u32 {
  const MIX: u32 = 0x5bd1e995;
  let hash = (<u32>0x9747b28c) ^ (<u32>length);
  for (; length >= 4; start += 4, length -= 4) {
    const word = load<u32>(start) * MIX;
    hash = (hash * MIX) ^ ((word ^ (word >> 24)) * MIX);
  }
  if (length == 3) hash ^= byteAt(start + 2) << 16;
  if (length >= 2) hash ^= byteAt(start + 1) << 8;
  if (length >= 1) hash = (hash ^ byteAt(start)) * MIX;
  hash = (hash ^ (hash >> 13)) * MIX;
  return hash ^ (hash >> 15);
}
