import { NO_BYTE, RowWord, ScanStop } from "./abi.js";
import { Batch } from "./batch.js";
import type { KernelExports } from "./exports.js";
import type { Kernel } from "./kernel.js";
import { Region } from "./region.js";

/** A dialect of one-byte tokens, and what the rows are expected to be like. */
export interface ScanRules {
  delimiter: number;
  quote?: number;
  closeQuote?: number;
  escape?: number;
  comment?: number;
  escapeUnquoted?: boolean;
  trim?: "start" | "both";
  /** The field counts that a row may have. They help to tell an unclosed quote from a field of many lines. */
  minFields: number;
  maxFields: number;
  maxRowBytes: number;
  /** Whether a line of only spaces and delimiters is blank, as an empty one always is. */
  bareIsBlank: boolean;
}

const BATCH_BYTES = 32_768;
const MAX_LINES = 2 ** 31 - 1;

/**
 * Finds the rows in the bytes that it is given. It does no I/O, and is the one reader of ordinary CSV.
 * Call order: `append` and then `scan` or `survey` until drained, as often as there are chunks.
 */
export class Scanner {
  readonly batch: Batch;
  /** Why the last scan or survey ended. */
  stop = ScanStop.Drained;
  /** The lines and rows passed since `discard`. */
  lines = 0;
  rows = 0;

  readonly #kernel: Kernel;
  readonly #rules: ScanRules;
  readonly #batchBytes: number;
  readonly #dialect: Parameters<KernelExports["setDialect"]>;
  readonly #input: Region;
  readonly #rows: Region;
  readonly #ends: Region;
  readonly #scratch: Region;
  /** Offsets into the input region: of the first byte held, the first not yet passed, and the end. */
  #start = 0;
  #at = 0;
  #end = 0;

  /** A batch ends with the row that takes it past `batchBytes`. */
  constructor(kernel: Kernel, rules: ScanRules, batchBytes = BATCH_BYTES) {
    const { delimiter, quote = NO_BYTE, closeQuote = quote, comment = NO_BYTE, trim } = rules;
    const escape = rules.escape === undefined || rules.escape === closeQuote ? NO_BYTE : rules.escape;
    const escapeUnquoted = escape !== NO_BYTE && rules.escapeUnquoted === true;
    this.#dialect = [delimiter, quote, closeQuote, escape, comment, escapeUnquoted, !!trim, trim === "both"];
    this.#kernel = kernel;
    this.#rules = rules;
    this.#batchBytes = batchBytes;
    this.#input = new Region(kernel);
    this.#rows = new Region(kernel);
    this.#ends = new Region(kernel);
    this.#scratch = new Region(kernel);
    this.batch = new Batch(kernel, quote);
  }

  /** The address of the first byte held, from which the rows' own addresses can be turned into offsets. */
  get address(): number {
    return this.#input.address + this.#start;
  }

  get passedBytes(): number {
    return this.#at - this.#start;
  }

  get pendingBytes(): number {
    return this.#end - this.#at;
  }

  /** The bytes passed since `discard`. A view of the kernel's memory, valid until the next `append`. */
  passed(): Buffer {
    return this.#kernel.bytes.subarray(this.address, this.address + this.passedBytes);
  }

  append(bytes: Uint8Array): void {
    if (this.#start > 0) {
      this.#kernel.bytes.copyWithin(this.#input.address, this.address, this.#input.address + this.#end);
      this.#at -= this.#start;
      this.#end -= this.#start;
      this.#start = 0;
    }
    const address = this.#input.reserve(this.#end + bytes.length, this.#end);
    this.#kernel.bytes.set(bytes, address + this.#end);
    this.#end += bytes.length;
  }

  /** Forgets what has been passed, and counts from 0 again. */
  discard(): void {
    this.#start = this.#at;
    this.lines = this.rows = 0;
  }

  /**
   * Indexes the next rows into `batch`, and says whether there were any. `isLast` means that no more bytes will come.
   * `fieldUses` is the most columns that will be filled from any one field.
   */
  scan(isLast: boolean, maxRows: number, fieldUses = 0): boolean {
    const { exports } = this.#kernel;
    const reachBytes = Math.min(this.pendingBytes, this.#batchBytes + this.#rules.maxRowBytes) + 256;
    this.batch.address = this.#rows.reserve(Math.min(maxRows, reachBytes) * RowWord.Count * 4);
    // At worst every byte ends a row of its own, or ends a field that is rewritten as two quotes and a separator.
    const ends = this.#ends.reserve((reachBytes + Math.min(reachBytes, this.#batchBytes) * 2) * 4);
    exports.setScanOutput(this.batch.address, ends, this.#scratch.reserve(reachBytes * (3 + fieldUses)));
    this.#run((at, end) => exports.scan(at + this.#batchBytes, end, isLast, Math.min(this.lines + maxRows, MAX_LINES)));
    this.batch.rowCount = exports.rowCount.value;
    return this.batch.rowCount > 0;
  }

  /** Passes over whole rows, only counting them, until enough bytes or lines have been passed since `discard`. */
  survey(isLast: boolean, enoughBytes: number, enoughLines = MAX_LINES): void {
    const enough = this.address + Math.min(enoughBytes, this.#end - this.#start + 1);
    this.#run((_, end) => this.#kernel.exports.survey(enough, end, isLast, enoughLines));
  }

  #run(pass: (at: number, end: number) => ScanStop): void {
    const { exports } = this.#kernel;
    const base = this.#input.address;
    const { minFields, maxFields, maxRowBytes, bareIsBlank } = this.#rules;
    // The kernel holds one dialect at a time, and another scanner may have used it since.
    exports.setDialect(...this.#dialect);
    exports.setShape(minFields, maxFields, maxRowBytes, bareIsBlank);
    exports.beginScan(base + this.#at, this.lines, this.rows);
    this.stop = pass(base + this.#at, base + this.#end);
    this.#at = (exports.at.value >>> 0) - base;
    this.lines = exports.line.value;
    this.rows = exports.nextNumber.value;
  }
}
