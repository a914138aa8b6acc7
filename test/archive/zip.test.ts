import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { deflatePieceSync } from "../../src/archive/deflate-piece.js";
import { listZip, readZipEntry } from "../../src/archive/zip-reader.js";
import { ZipWriter } from "../../src/archive/zip-writer.js";
import { RowmillError } from "../../src/errors.js";
import { bytesOf, fileOf, zipOf } from "./zip-fixtures.js";

const LIMIT = { maxInflation: 500, inflationGraceBytes: 1 << 20 };
const TEXT = "id,name\n1,Zoë\n".repeat(20);

async function unzip(bytes, chunkBytes = 65_536) {
  const file = fileOf(bytes, chunkBytes);
  const files = {};
  for (const entry of await listZip(file)) files[entry.name] = String(await bytesOf(readZipEntry(file, entry, LIMIT)));
  return files;
}

/** A one-file archive with 16-bit values written at offsets of its directory entry. */
function patched(values: Record<number, number>) {
  const zip = zipOf({ "a.csv": TEXT });
  const entry = zip.indexOf("PK\x01\x02");
  for (const [offset, value] of Object.entries(values)) zip.writeUInt16LE(value, entry + Number(offset));
  return zip;
}

describe("reading", () => {
  test.each([1, 7, 65_536])("entries come back from chunks of %i bytes", async (chunkBytes) => {
    const files = { "a.csv": TEXT, "folder/": "", "folder/b.txt": "b" };
    expect(await unzip(zipOf(files), chunkBytes)).toEqual(files);
  });

  test("a listing is one read, and so is an entry", async () => {
    const file = fileOf(zipOf({ a: "x".repeat(500_000), b: TEXT }, 0));
    const [first] = await listZip(file);
    expect((await bytesOf(readZipEntry(file, first, LIMIT))).length).toBe(500_000);
    expect(file).toMatchObject({ reads: 2, openReads: 0 });
  });

  test("a stored entry is read, and a comment is passed over", async () => {
    const zip = new ZipWriter();
    const plain = Buffer.from(TEXT);
    const piece = { bytes: plain, crc32: crc32(plain), plainBytes: plain.length };
    const bytes = Buffer.concat([zip.begin("a"), zip.append(piece), zip.end(), zip.finish(), Buffer.from("note")]);
    const entry = bytes.indexOf("PK\x01\x02");
    bytes.writeUInt16LE(0, entry + 10);
    bytes.writeUInt32LE(plain.length, entry + 20);
    bytes.writeUInt16LE(4, bytes.length - 6);
    expect(await unzip(bytes, 5)).toEqual({ a: TEXT });
  });

  test("a failure of the store keeps its own code and outcome", async () => {
    const file = fileOf(zipOf({ a: TEXT }));
    const [entry] = await listZip(file);
    const failure = new RowmillError("storage_unavailable", "The store is down.", { outcome: "retry" });
    file.read = () => ({ [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(failure) }) }) as never;
    await expect(bytesOf(readZipEntry(file, entry, LIMIT))).rejects.toBe(failure);
  });
});

describe("refusals", () => {
  test.each([
    ["an empty file", Buffer.alloc(0), "truncated_zip", /cut short/],
    ["a truncated archive", zipOf({ a: TEXT }).subarray(0, -5), "truncated_zip", /cut short/],
    ["an encrypted entry", patched({ 8: 1 }), "encrypted_zip", /password/],
    ["another method", patched({ 10: 14 }), "unsupported_zip", /LZMA/],
    ["a wrong checksum", patched({ 16: 0 }), "corrupt_zip", /checksum/],
    ["an understated size", patched({ 24: 10 }), "corrupt_zip", /longer than/],
    ["an overstated size", patched({ 24: 9999 }), "corrupt_zip", /shorter than/],
    ["data that runs into the directory", patched({ 20: 9999 }), "corrupt_zip", /overlap/],
    ["a wrong offset", patched({ 42: 1 }), "corrupt_zip", /not where/],
    ["a bomb", zipOf({ a: Buffer.alloc(4 << 20) }), "inflation_limit", /500 to 1/],
  ])("%s", async (_, bytes, code, message) => {
    await expect(unzip(bytes)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test("no damaged byte gives other content or an error that is not ours", async () => {
    const zip = zipOf({ a: TEXT });
    for (let at = 0; at < zip.length; at++) {
      const damaged = Buffer.from(zip);
      damaged[at] ^= 0xff;
      const result = await unzip(damaged).catch((error) => error);
      if (!(result instanceof RowmillError)) expect(Object.values(result), `byte ${at}`).toEqual([TEXT]);
    }
  });
});

test("sizes and offsets past 4 GiB are written as ZIP64 and read back", async () => {
  const gib = 2 ** 30;
  const zip = new ZipWriter();
  zip.begin("big");
  const { entries, offsetBytes } = zip.state;
  const skippedBytes = offsetBytes + 5 * gib;
  const resumed = new ZipWriter({
    offsetBytes: skippedBytes,
    entries: [{ ...entries[0], plainBytes: 9 * gib, deflatedBytes: 5 * gib }],
  });
  const descriptor = Buffer.from(resumed.end());
  const small = [resumed.begin("small"), resumed.append(deflatePieceSync(Buffer.from(TEXT), 6)), resumed.end()];
  const tail = Buffer.concat([Buffer.alloc(1 << 20), descriptor, ...small, resumed.finish()]);
  const tailStart = skippedBytes - (1 << 20);
  const file = {
    sizeBytes: tailStart + tail.length,
    read: (start, end) => fileOf(tail).read(start - tailStart, end - tailStart),
  };

  const [first, second] = await listZip(file);
  expect(descriptor.readBigUInt64LE(descriptor.length - 8)).toBe(BigInt(9 * gib));
  expect(first).toMatchObject({ sizeBytes: 9 * gib, compressedBytes: 5 * gib + 2 });
  expect(String(await bytesOf(readZipEntry(file, second, LIMIT)))).toBe(TEXT);
});
