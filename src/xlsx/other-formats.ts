// Files that people take for XLSX workbooks, and what to tell them.
import { type RandomAccess, readRange } from "../archive/zip-ranges.js";
import { RowmillError } from "../errors.js";
import type { WorkbookPackage } from "./workbook-package.js";

const COMPOUND_SIGNATURE = "d0cf11e0a1b11ae1";
const COMPOUND_HEADER_BYTES = 512;
const COMPOUND_DIRECTORY_BYTES = 16 * 1024;
const SAVE_AS = "Open it in a spreadsheet and save it as .xlsx or CSV.";

/** Refuses a compound file: the container of an old `.xls`, and of any encrypted workbook. */
export async function refuseCompoundFile(file: RandomAccess): Promise<void> {
  const upTo = (startBytes: number, lengthBytes: number) =>
    readRange(file, Math.min(startBytes, file.sizeBytes), Math.min(startBytes + lengthBytes, file.sizeBytes));
  const header = await upTo(0, COMPOUND_HEADER_BYTES);
  if (header.toString("hex", 0, 8) !== COMPOUND_SIGNATURE) return;
  if (header.length === COMPOUND_HEADER_BYTES) {
    const sectorBytes = header.readUInt16LE(30) === 12 ? 4096 : 512;
    const directory = await upTo((header.readUInt32LE(48) + 1) * sectorBytes, COMPOUND_DIRECTORY_BYTES);
    if (
      ["EncryptedPackage", "EncryptionInfo", "\x06DataSpaces"].some((name) => directory.includes(name, 0, "utf16le"))
    ) {
      throw new RowmillError(
        "encrypted_workbook",
        "The workbook is encrypted with a password. Open it in a spreadsheet and save it without one.",
      );
    }
  }
  throw unsupported(`This is an old binary Office file, such as an Excel 97-2003 workbook (.xls). ${SAVE_AS}`);
}

/** Says what an archive is that holds no XML workbook. */
export function notXlsx(parts: WorkbookPackage): RowmillError {
  if (parts.has("xl/workbook.bin")) return unsupported(`This is an Excel binary workbook (.xlsb). ${SAVE_AS}`);
  if (parts.has("content.xml")) return unsupported(`This is an OpenDocument file, such as .ods. ${SAVE_AS}`);
  return unsupported("This ZIP archive holds no workbook. Save the data as .xlsx or CSV.");
}

function unsupported(message: string): RowmillError {
  return new RowmillError("unsupported_workbook", message);
}
