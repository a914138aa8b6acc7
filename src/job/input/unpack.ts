import type { RandomAccess } from "../../archive/zip-reader.js";
import { quoted, RowmillError } from "../../errors.js";
import type { Limits } from "../../limits.js";
import type { Packing } from "../plan/plan.js";
import type { Source } from "./source.js";

/** The bytes of the table that an object holds, from their start. */
export async function* unpack(
  source: Source,
  { compression, entry }: Packing,
  limits: Limits,
): AsyncGenerator<Uint8Array> {
  if (compression === "none") yield* source.read();
  else if (compression === "zip") yield* unzip(source, entry, limits);
  else {
    const { inflate } = await import("../../archive/inflate.js");
    yield* inflate(compression, source.read(), limits);
  }
}

async function* unzip(source: Source, entry: Packing["entry"], limits: Limits): AsyncGenerator<Uint8Array> {
  const { listZip, readZipEntry } = await import("../../archive/zip-reader.js");
  const file = await source.randomAccess();
  const found = (await listZip(file)).find(({ name }) => name === entry);
  if (!found) throw new RowmillError("entry_missing", `The ZIP archive has no entry ${quoted(entry ?? "")}.`);
  yield* readZipEntry(file, found, limits);
}

/** The same for ranged reads, which a workbook needs. */
export function unpackForRanges(source: Source, packing: Packing, limits: Limits): Promise<RandomAccess> {
  if (packing.compression === "none") return source.randomAccess();
  return source.spool("unpacked", () => unpack(source, packing, limits));
}

/** A copy of the first bytes, and whether they are all. */
export async function takeSample(
  chunks: AsyncIterable<Uint8Array>,
  maxBytes: number,
): Promise<{ bytes: Buffer; complete: boolean }> {
  const taken: Buffer[] = [];
  let sizeBytes = 0;
  for await (const chunk of chunks) {
    taken.push(Buffer.from(chunk.subarray(0, maxBytes - sizeBytes)));
    sizeBytes += chunk.length;
    if (sizeBytes >= maxBytes) break;
  }
  return { bytes: taken.length === 1 ? taken[0]! : Buffer.concat(taken), complete: sizeBytes < maxBytes };
}
