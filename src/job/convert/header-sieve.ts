import { SIGNATURES } from "../../kernel/abi.js";
import type { Kernel } from "../../kernel/kernel.js";
import { Region } from "../../kernel/region.js";
import type { Table } from "../../kernel/table.js";

/** Finds the few scanned rows that may repeat the header. */
export class HeaderSieve {
  readonly #names: number;

  constructor(kernel: Kernel, headerCells: string[][]) {
    this.#names = kernel.allocate(SIGNATURES);
    kernel.bytes.fill(0, this.#names, this.#names + SIGNATURES);
    const text = new Region(kernel);
    for (const cell of headerCells.flat().filter(Boolean)) {
      const name = Buffer.from(cell.replaceAll('"', '""'));
      const start = text.reserve(name.length);
      kernel.bytes.set(name, start);
      kernel.bytes[this.#names + kernel.exports.signature(start, name.length)] = 1;
    }
  }

  /** The selected table's rows each of whose fields is empty, or begins, ends and is as long as some name. */
  suspects({ kernel, rowCount }: Table): number[] {
    const rows: number[] = [];
    for (let row = 0; (row = kernel.exports.nextSuspect(row, rowCount, this.#names)) < rowCount; row++) rows.push(row);
    return rows;
  }
}
