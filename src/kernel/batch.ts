import { type RowState, RowWord } from "./abi.js";
import type { Kernel } from "./kernel.js";

/** Rows that the scanner has indexed, by their place in the batch. It is valid until the scanner is used again. */
export class Batch {
  rowCount = 0;
  /** The address of the rows' entries. */
  address = 0;
  readonly #kernel: Kernel;
  readonly #quote: number;

  constructor(kernel: Kernel, quote: number) {
    this.#kernel = kernel;
    this.#quote = quote;
  }

  word(row: number, word: RowWord): number {
    return this.#kernel.words[(this.address >>> 2) + row * RowWord.Count + word]!;
  }

  state(row: number): RowState {
    return this.word(row, RowWord.State);
  }

  /** The row as the input has it, without its line end. A view of the kernel's memory. */
  raw(row: number): Buffer {
    return this.#kernel.bytes.subarray(this.word(row, RowWord.Start), this.word(row, RowWord.End));
  }

  /** The row's fields, unquoted and decoded as `encoding`. */
  fields(row: number, maxFields = Infinity, encoding: "utf8" | "latin1" = "utf8"): string[] {
    const { bytes, words } = this.#kernel;
    const ends = this.word(row, RowWord.Ends) >>> 2;
    const count = Math.min(this.word(row, RowWord.FieldCount), maxFields);
    const quote = String.fromCharCode(this.#quote);
    const fields: string[] = [];
    for (let field = 0; field < count; field++) {
      const start = words[ends + field]! + 1;
      const end = words[ends + field + 1]!;
      if (start === end || bytes[start] !== this.#quote) fields.push(bytes.toString(encoding, start, end));
      else fields.push(bytes.toString(encoding, start + 1, end - 1).replaceAll(quote + quote, quote));
    }
    return fields;
  }
}
