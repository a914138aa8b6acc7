import { RowWord } from "../../kernel/abi.js";
import type { Batch } from "../../kernel/batch.js";
import type { Kernel } from "../../kernel/kernel.js";

const SIGNATURES = 4096;
const SPACE = 0x20;
const MARK_START = 0xef;

/** Finds the few scanned rows that may repeat the header, without decoding any. Most are ruled out by one field. */
export class HeaderSieve {
  readonly #kernel: Kernel;
  readonly #quote: number | undefined;
  readonly #isName = new Uint8Array(SIGNATURES);

  constructor(kernel: Kernel, headerCells: string[][], quote: number | undefined) {
    this.#kernel = kernel;
    this.#quote = quote;
    for (const cell of headerCells.flat()) {
      const name = Buffer.from(cell.replaceAll('"', '""'));
      if (name.length > 0) this.#isName[signature(name, 0, name.length)] = 1;
    }
  }

  /** The rows of a batch each of whose fields is empty, or begins, ends and is as long as some name. */
  suspects(batch: Batch): number[] {
    const { bytes, words } = this.#kernel;
    const rows: number[] = [];
    for (let row = 0, entry = batch.address >>> 2; row < batch.rowCount; row++, entry += RowWord.Count) {
      const first = words[entry + RowWord.Ends]! >>> 2;
      const last = first + words[entry + RowWord.FieldCount]!;
      let field = first;
      for (; field < last; field++) {
        let start = words[field]! + 1;
        let end = words[field + 1]!;
        if (start < end && bytes[start] === this.#quote) {
          start++;
          end--;
        }
        while (start < end && bytes[start] === SPACE) start++;
        while (start < end && bytes[end - 1] === SPACE) end--;
        if (start === end || (field === first && bytes[start] === MARK_START)) continue;
        if (!this.#isName[signature(bytes, start, end)]) break;
      }
      if (field === last && last > first) rows.push(row);
    }
    return rows;
  }
}

/** Setting bit 5 makes ASCII letters lower case. */
function signature(bytes: Uint8Array, start: number, end: number): number {
  return ((bytes[start]! | 0x20) * 1021 + (bytes[end - 1]! | 0x20) * 31 + (end - start)) & (SIGNATURES - 1);
}
