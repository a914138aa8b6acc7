import { RowmillError } from "../errors.js";
import { hasSignature } from "../stream/byte-views.js";

const EXPORT = "Export the table as CSV, JSON or XLSX.";
const WRONG_FILE = "Check that the right file was sent.";
const REPACK = "Unpack it, or compress the table alone with gzip, zstd, bzip2 or ZIP.";
const NESTED = "Decompress it first.";

/** What a file is, the advice, and its signature with the offset. No table could start with one of these. */
const FORMATS: [kind: string, advice: string, signature: string, offset?: number][] = [
  ["a PDF document", EXPORT, "%PDF-1."],
  ["a PDF document", EXPORT, "%PDF-2."],
  ["an RTF document", EXPORT, "{\\rtf1"],
  ["a Parquet file", EXPORT, "PAR1\x15"],
  ["an Avro file", EXPORT, "Obj\x01\x04"],
  ["an Arrow file", EXPORT, "ARROW1\0\0"],
  ["an SQLite database", EXPORT, "SQLite format 3\0"],
  ["an Access database", EXPORT, "\0\x01\0\0Standard "],
  [
    "an old .xls workbook or an encrypted Office file",
    "Save it as XLSX or CSV, without a password.",
    "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
  ],
  ["a PNG image", WRONG_FILE, "\x89PNG\r\n"],
  ["a JPEG image", WRONG_FILE, "\xff\xd8\xff"],
  ["a GIF image", WRONG_FILE, "GIF87a"],
  ["a GIF image", WRONG_FILE, "GIF89a"],
  ["a program", WRONG_FILE, "\x7fELF"],
  ["a program", WRONG_FILE, "MZ\x90\0"],
  ["a PGP-encrypted message", "Decrypt it first.", "-----BEGIN PGP MESSAGE-----"],
  ["xz-compressed data", REPACK, "\xfd7zXZ\0"],
  ["LZ4-compressed data", REPACK, "\x04\x22\x4d\x18"],
  ["Snappy-compressed data", REPACK, "\xff\x06\0\0sNaPpY"],
  ["a .Z file", REPACK, "\x1f\x9d\x90"],
  ["a 7z archive", REPACK, "7z\xbc\xaf\x27\x1c"],
  ["a RAR archive", REPACK, "Rar!\x1a\x07"],
  ["a tar archive", REPACK, "ustar\x0000", 257],
  ["a tar archive", REPACK, "ustar  \0", 257],
  ["gzip-compressed data", NESTED, "\x1f\x8b\x08"],
  ["zstd-compressed data", NESTED, "\x28\xb5\x2f\xfd"],
  ["bzip2-compressed data", NESTED, "1AY&SY", 4],
  ["a ZIP archive", NESTED, "PK\x03\x04"],
];

/** Throws if the sample starts as a known format that is not text. */
export function refuseKnownFormat(sample: Uint8Array): void {
  const format = FORMATS.find(([, , signature, offset]) => hasSignature(sample, signature, offset));
  if (format) throw new RowmillError("binary_input", `The input looks like ${format[0]}, not text. ${format[1]}`);
}

const WEIGHED_BYTES = 8 * 1024;
/** Text may use a few controls as delimiters (Hive has three), but not this many kinds. */
const MOST_CONTROL_KINDS = 4;

/** Whether bytes or code units are strewn with controls. Zeros that pad the end do not count. */
export function isStrewnWithControls(units: ArrayLike<number>): boolean {
  let length = Math.min(units.length, WEIGHED_BYTES);
  while (length > 0 && units[length - 1] === 0) length--;
  const kinds = new Set<number>();
  let controls = 0;
  for (let at = 0; at < length; at++) {
    const unit = units[at]!;
    if (unit >= 0x1a || (unit >= 0x09 && unit <= 0x0d)) continue;
    controls++;
    kinds.add(unit);
  }
  return kinds.size > MOST_CONTROL_KINDS && controls > 0.02 * length;
}

/** Throws if a sample that is not UTF-16 or UTF-32 is strewn with control bytes, or holds nothing but zeros. */
export function refuseControlBytes(sample: Uint8Array): void {
  const isZeros = sample.length > 0 && sample.subarray(0, WEIGHED_BYTES).every((byte) => byte === 0);
  if (isZeros || isStrewnWithControls(sample)) {
    throw new RowmillError(
      "binary_input",
      `The input looks like binary data, not text. ${WRONG_FILE} If it is UTF-16 or UTF-32, set read.encoding.`,
    );
  }
}
