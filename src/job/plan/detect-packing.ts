import { sniffCompression } from "../../archive/compression.js";
import type { ZipEntry } from "../../archive/zip-reader.js";
import { quoted, RowmillError } from "../../errors.js";
import type { Limits } from "../../limits.js";
import type { Source } from "../input/source.js";
import { takeSample, unpack, unpackForRanges } from "../input/unpack.js";
import type { ReadSpec } from "../spec/job-spec.js";
import type { Packing } from "./plan.js";

const SNIFF_BYTES = 512;
const TABLE_NAME = /\.(csv|tsv|tab|psv|txt|dat|json|ndjson|jsonl|xlsx)$/i;
/** What archivers add of their own, and the notes that often travel with a table. */
const LITTER = /\/$|(^|\/)(__MACOSX\/|\.|Thumbs\.db$|desktop\.ini$)/i;
const NOTES = /(^|\/)(read_?me|licen[cs]e|notice|copying)[^/]*$/i;

/** How an object is packed, told by its content, and whether what it holds is a workbook. */
export async function detectPacking(
  source: Source,
  read: ReadSpec,
  limits: Limits,
): Promise<Packing & { isWorkbook: boolean }> {
  const sniff = async (packing: Packing) =>
    sniffCompression((await takeSample(unpack(source, packing, limits), SNIFF_BYTES)).bytes);
  const plain: Packing = { compression: "none" };
  const packing: Packing = { compression: read.compression ?? (await sniff(plain)) ?? "none" };
  if (packing.compression === "zip") {
    const { entries, isWorkbook } = await listArchive(source, plain, limits);
    if (isWorkbook) return { ...plain, isWorkbook };
    packing.entry = chooseEntry(entries, read.entry);
  } else if (packing.compression !== "none") {
    const { refuseBomb } = await import("../../archive/inflate.js");
    await refuseBomb(packing.compression, source.read(), limits);
  }
  const inner = await sniff(packing);
  if (inner === "zip" && (await listArchive(source, packing, limits)).isWorkbook)
    return { ...packing, isWorkbook: true };
  if (inner !== undefined && packing.compression !== "none") {
    throw new RowmillError(
      "nested_archive",
      `This is ${inner} inside ${packing.compression}. Unpack one of the two first.`,
    );
  }
  return { ...packing, isWorkbook: read.format === "xlsx" };
}

async function listArchive(
  source: Source,
  packing: Packing,
  limits: Limits,
): Promise<{ entries: ZipEntry[]; isWorkbook: boolean }> {
  const [{ listZip }, { isWorkbook }] = await Promise.all([
    import("../../archive/zip-reader.js"),
    import("../../xlsx/sheet-reader.js"),
  ]);
  const entries = await listZip(await unpackForRanges(source, packing, limits));
  return { entries, isWorkbook: isWorkbook(entries) };
}

function chooseEntry(entries: ZipEntry[], wanted: string | undefined): string {
  const files = entries.map(({ name }) => name).filter((name) => name === wanted || !LITTER.test(name));
  const tables = files.filter((name) => TABLE_NAME.test(name) && !NOTES.test(name));
  const choices = tables.length > 0 ? tables : files;
  if (wanted === undefined ? choices.length === 1 : files.includes(wanted)) return wanted ?? choices[0]!;
  if (choices.length === 0) throw new RowmillError("entry_missing", "The ZIP archive holds no files.");
  const list =
    choices
      .slice(0, 20)
      .map((name) => quoted(name, 120))
      .join(", ") + (choices.length > 20 ? ", …" : "");
  if (wanted === undefined) {
    throw new RowmillError(
      "entry_needed",
      `The ZIP archive holds several files: ${list}. Set read.entry (--entry) to one.`,
    );
  }
  throw new RowmillError(
    "entry_missing",
    `The ZIP archive has no entry ${quoted(wanted)}. Set read.entry to one of ${list}.`,
  );
}
