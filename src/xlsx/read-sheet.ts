import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { RandomAccess } from "../archive/zip-reader.js";
import type { Warning } from "../errors.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { openSheet, type SheetCell, type SheetLimits, type SheetOptions, type SheetRow } from "./sheet-reader.js";
import { bufferAccess } from "./workbook-package.js";

/** A cell that was read. Dates and times are ISO 8601 text, an error is its code, and an empty cell is null. */
export type ReadValue = string | number | bigint | boolean | null;

/** A row that has at least one value. */
export interface ReadRow {
  /** The sheet's own row number. */
  line: number;
  /** From the range's first column to the last cell that has a value. */
  cells: ReadValue[];
}

/** Which cells to read, and any limits other than the defaults. */
export interface ReadOptions extends Omit<SheetOptions, "limits"> {
  limits?: Partial<SheetLimits>;
}

/** One sheet, ready to be read once. Nothing needs closing. */
export interface Sheet extends AsyncIterable<ReadRow> {
  name: string;
  /** Grows while the rows are read. */
  warnings: readonly Warning[];
}

/** Opens a sheet of the workbook at a path, in memory, or behind ranged reads. Only its shared strings are held. */
export async function readSheet(source: string | Uint8Array | RandomAccess, options: ReadOptions = {}): Promise<Sheet> {
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const { sheet, warnings, rows } = await openSheet(await accessTo(source), { ...options, limits });
  const iterator = readRows(rows);
  return { name: sheet, warnings, [Symbol.asyncIterator]: () => iterator };
}

async function accessTo(source: string | Uint8Array | RandomAccess): Promise<RandomAccess> {
  if (source instanceof Uint8Array) return bufferAccess(source);
  if (typeof source !== "string") return source;
  return {
    sizeBytes: (await stat(source)).size,
    read: (startBytes, endBytes) => createReadStream(source, { start: startBytes, end: endBytes - 1 }),
  };
}

async function* readRows(batches: AsyncIterable<SheetRow[]>): AsyncGenerator<ReadRow> {
  for await (const batch of batches) for (const { line, cells } of batch) yield { line, cells: cells.map(valueOf) };
}

function valueOf(cell: SheetCell): ReadValue {
  if (typeof cell === "string") return cell === "" ? null : cell;
  const { literal } = cell;
  if (literal === "true" || literal === "false") return literal === "true";
  const value = Number(literal);
  return Number.isSafeInteger(value) || /[.e]/.test(literal) ? value : BigInt(literal);
}
