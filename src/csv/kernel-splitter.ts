import { isUtf8 } from "node:buffer";
import { RowWord, ScanStop } from "../kernel/abi.js";
import { Kernel } from "../kernel/kernel.js";
import { Region } from "../kernel/region.js";
import { Scanner } from "../kernel/scanner.js";
import type { Dialect } from "./dialect.js";
import { IN_THE_LIBRARY, rowTooLong, scanRules } from "./scan-rules.js";
import { retryBytes, type SplitOptions, type Splitter, STEP_BYTES, type TextBatch } from "./text-batch.js";

const MAX_BATCH_ROWS = 4096;

/** A scanner to which only an empty line is blank. */
export function scannerFor(kernel: Kernel, dialect: Dialect, maxRowBytes: number): Scanner {
  return new Scanner(kernel, scanRules(dialect, { maxRowBytes, bareIsBlank: false }));
}

/** Splits a dialect of one-byte tokens. A batch costs two calls into the kernel and two strings, whatever it holds. */
export class KernelSplitter implements Splitter {
  readonly #kernel = Kernel.acquire();
  readonly #spans = new Region(this.#kernel);
  readonly #narrow = new Region(this.#kernel);
  readonly #wide = new Region(this.#kernel);
  readonly #scanner: Scanner;
  readonly #options: SplitOptions;
  #line: number;
  #retryBytes = 0;
  #isClosed = false;

  constructor(dialect: Dialect, options: SplitOptions) {
    this.#scanner = scannerFor(this.#kernel, dialect, options.maxRowBytes);
    this.#options = options;
    this.#line = options.firstLine;
  }

  *split(bytes: Uint8Array, isLast: boolean): Generator<TextBatch> {
    const scanner = this.#scanner;
    let at = 0;
    do {
      scanner.append(bytes.subarray(at, (at += STEP_BYTES)));
      const isEnd = isLast && at >= bytes.length;
      if (!isEnd && scanner.pendingBytes < this.#retryBytes) continue;
      while (scanner.scan(isEnd, MAX_BATCH_ROWS)) {
        yield this.#decode();
        this.#line += scanner.lines;
        scanner.discard();
      }
      if (scanner.stop === ScanStop.RowTooLong) {
        throw rowTooLong(this.#line, this.#options.maxRowBytes, this.#options.optionNames ?? IN_THE_LIBRARY);
      }
      this.#retryBytes = retryBytes(scanner.pendingBytes);
    } while (at < bytes.length);
  }

  close(): void {
    if (!this.#isClosed) this.#kernel.release();
    this.#isClosed = true;
  }

  #decode(): TextBatch {
    const { batch, passedBytes, address } = this.#scanner;
    const { asBytes } = this.#options;
    // At worst every byte ends a field.
    const spans = this.#spans.reserve((passedBytes + 1) * 8);
    const narrow = this.#narrow.reserve(passedBytes);
    const wide = this.#wide.reserve((passedBytes + 1) * 2);
    const { exports, bytes: memory, words } = this.#kernel;
    const spansEnd = exports.decodeFields(batch.address, batch.rowCount, spans, narrow, wide, asBytes) >>> 0;
    const bytes = this.#scanner.passed();
    return {
      entries: new Uint32Array(words.buffer, batch.address, batch.rowCount * RowWord.Count),
      firstLine: this.#line,
      bytes,
      address,
      hasInvalidText: !asBytes && !isUtf8(bytes),
      spans: new Int32Array(words.buffer, spans, (spansEnd - spans) / 4),
      narrow: memory.toString("latin1", narrow, narrow + exports.narrowBytes.value),
      wide: memory.toString("utf16le", wide, wide + exports.wideBytes.value),
    };
  }
}
