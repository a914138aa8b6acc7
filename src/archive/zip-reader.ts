// yauzl makes two reads for each entry of the directory and checks no CRC. Here a listing is one read as a rule,
// and so is each entry.
import { crc32 } from "node:zlib";
import { codeOf, quoted, RowmillError } from "../errors.js";
import { chainVendors, serve } from "../stream/requests.js";
import { inflate, type InflationLimit } from "./inflate.js";
import { corruptZip, readDirectory, type ZipEntry } from "./zip-directory.js";
import { METHOD, SIGNATURE } from "./zip-format.js";
import { endsEarly, fileRanges, lastRangeCache, type RandomAccess } from "./zip-ranges.js";

export type { RandomAccess, ZipEntry };

const LOCAL_HEADER_BYTES = 30;
const METHOD_NAMES: Record<number, string> = { 9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "XZ" };

/** Every entry of an archive, folders included, in the order of its directory. */
export function listZip(file: RandomAccess): Promise<ZipEntry[]> {
  return serve(chainVendors(fileRanges(file), lastRangeCache()), readDirectory(file.sizeBytes));
}

/**
 * The inflated bytes of an entry, each chunk valid until the next is pulled. Its size and CRC are checked after the
 * last chunk. An entry that would inflate past the limit is refused before any read.
 */
export async function* readZipEntry(
  file: RandomAccess,
  entry: ZipEntry,
  limit: InflationLimit,
): AsyncIterable<Uint8Array> {
  refuseUnreadable(entry, limit);
  const name = quoted(entry.name);
  const stored = storedBytes(file, entry);
  const deflated = entry.method === METHOD.deflate && entry.compressedBytes > 0;
  let sizeBytes = 0;
  let checksum = 0;
  try {
    for await (const chunk of deflated ? inflate("deflate", stored, limit) : stored) {
      sizeBytes += chunk.length;
      if (sizeBytes > entry.sizeBytes) throw corruptZip(`${name} is longer than its stated size`);
      if (chunk.length > 0) checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (error) {
    throw codeOf(error) === "corrupt_input" ? corruptZip(`${name} cannot be inflated`, error) : error;
  }
  if (sizeBytes < entry.sizeBytes) throw corruptZip(`${name} is shorter than its stated size`);
  if (checksum !== entry.crc32) throw corruptZip(`${name} fails its checksum`);
}

function refuseUnreadable(entry: ZipEntry, limit: InflationLimit): void {
  const where = `${quoted(entry.name)} in the ZIP archive`;
  if (entry.encrypted) throw new RowmillError("encrypted_zip", `${where} is encrypted. Pack it without a password.`);
  if (entry.method !== METHOD.stored && entry.method !== METHOD.deflate) {
    const method = METHOD_NAMES[entry.method] ?? `method ${entry.method}`;
    throw new RowmillError("unsupported_zip", `${where} is compressed with ${method}. Pack it with ordinary deflate.`);
  }
  if (entry.sizeBytes > Math.max(limit.inflationGraceBytes, entry.compressedBytes * limit.maxInflation)) {
    throw new RowmillError(
      "inflation_limit",
      `${where} inflates from ${entry.compressedBytes} to ${entry.sizeBytes} bytes, past the limit of ` +
        `${limit.maxInflation} to 1. If the file is genuine, raise limits.maxInflation.`,
    );
  }
}

/** An entry's data as it lies in the file, from one read that starts at its local header. */
async function* storedBytes(file: RandomAccess, entry: ZipEntry): AsyncIterable<Uint8Array> {
  const header = Buffer.alloc(LOCAL_HEADER_BYTES);
  let dataStart: number | undefined;
  let seen = 0;
  for await (const chunk of file.read(entry.startBytes, entry.endBytes)) {
    const chunkStart = seen;
    seen += chunk.length;
    if (chunkStart < header.length) header.set(chunk.subarray(0, header.length - chunkStart), chunkStart);
    if (seen < header.length) continue;
    dataStart ??= headerLength(header, entry);
    const dataEnd = dataStart + entry.compressedBytes;
    const data = chunk.subarray(Math.max(0, dataStart - chunkStart), dataEnd - chunkStart);
    if (data.length > 0) yield data;
    if (seen >= dataEnd) return;
  }
  throw endsEarly();
}

function headerLength(header: Buffer, entry: ZipEntry): number {
  const lengthBytes = LOCAL_HEADER_BYTES + header.readUInt16LE(26) + header.readUInt16LE(28);
  const fits = entry.startBytes + lengthBytes + entry.compressedBytes <= entry.endBytes;
  if (header.readUInt32LE(0) === SIGNATURE.localHeader && fits) return lengthBytes;
  throw corruptZip(`${quoted(entry.name)} is not where the directory says`);
}
