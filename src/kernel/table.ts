import { CELL_KIND_BITS, CellKind, RowWord } from "./abi.js";
import type { Batch } from "./batch.js";
import type { Kernel } from "./kernel.js";
import { Region } from "./region.js";

const CELL_BYTES = 8;

/** Stores texts that last as long as the kernel's use, and gives the address of a list of their cells. */
export function constantCells(kernel: Kernel, texts: readonly (string | Buffer)[], kind = CellKind.Text): number {
  const encoded = texts.map((text) => Buffer.from(text));
  const list = kernel.allocate(encoded.reduce((sum, bytes) => sum + CELL_BYTES + bytes.length, 0));
  let address = list + encoded.length * CELL_BYTES;
  for (const [index, bytes] of encoded.entries()) {
    kernel.bytes.set(bytes, address);
    kernel.words.set([address, (bytes.length << CELL_KIND_BITS) | kind], (list + index * CELL_BYTES) >>> 2);
    address += bytes.length;
  }
  return list;
}

/** A batch of typed cells in the kernel's memory: what every renderer reads. Valid until it is filled again. */
export class Table {
  readonly kernel: Kernel;
  readonly columnCount: number;
  rowCount = 0;
  /** At least the bytes that its cells hold. */
  textBytes = 0;

  readonly #cells: Region;
  readonly #ownRows: Region;
  readonly #texts: Region;
  #rows = 0;
  #textsUsedBytes = 0;

  constructor(kernel: Kernel, columnCount: number) {
    this.kernel = kernel;
    this.columnCount = columnCount;
    this.#cells = new Region(kernel);
    this.#ownRows = new Region(kernel);
    this.#texts = new Region(kernel);
  }

  /** The address of the rows' entries. */
  get address(): number {
    return this.#rows;
  }

  /** Starts with no cells over the rows of a batch or another table. A row dropped from one is dropped from both. */
  over(rows: Pick<Batch, "address" | "rowCount">): void {
    this.#rows = rows.address;
    this.rowCount = rows.rowCount;
    this.textBytes = this.#textsUsedBytes = 0;
    this.#cells.reserve(this.rowCount * this.columnCount * CELL_BYTES);
  }

  /** Starts with no cells over new rows. Each number counts from the block's first row. */
  reset(rowNumbers: readonly number[]): void {
    const address = this.#ownRows.reserve(rowNumbers.length * RowWord.Count * 4);
    this.over({ address, rowCount: rowNumbers.length });
    for (const [row, number] of rowNumbers.entries()) {
      this.kernel.words[this.#rowWord(row, RowWord.Number)] = number;
      this.kernel.words[this.#rowWord(row, RowWord.Dropped)] = 0;
    }
  }

  /** Makes this the table that the kernel's functions work on. */
  select(): void {
    this.kernel.exports.setTable(this.#rows, this.#cells.address, this.columnCount);
  }

  rowNumber(row: number): number {
    return this.kernel.words[this.#rowWord(row, RowWord.Number)]!;
  }

  isDropped(row: number): boolean {
    return this.kernel.words[this.#rowWord(row, RowWord.Dropped)] !== 0;
  }

  drop(row: number): void {
    this.kernel.words[this.#rowWord(row, RowWord.Dropped)] = 1;
  }

  /** How many rows are not dropped. */
  keptRows(): number {
    return this.kernel.exports.countKept(this.#rows, this.rowCount);
  }

  kind(row: number, column: number): CellKind {
    return this.kernel.words[this.#cellWord(row, column) + 1]! & ((1 << CELL_KIND_BITS) - 1);
  }

  lengthBytes(row: number, column: number): number {
    return this.kernel.words[this.#cellWord(row, column) + 1]! >>> CELL_KIND_BITS;
  }

  text(row: number, column: number): string {
    const start = this.kernel.words[this.#cellWord(row, column)]!;
    return this.kernel.bytes.toString("utf8", start, start + this.lengthBytes(row, column));
  }

  set(row: number, column: number, text: string, kind: CellKind): void {
    const start = this.reserveText(text.length * 3);
    const { bytes, words } = this.kernel;
    // A call into Node costs as much as copying some thirty characters here.
    let length = 0;
    if (text.length <= 32) {
      for (let unit; length < text.length && (unit = text.charCodeAt(length)) < 0x80;) bytes[start + length++] = unit;
    }
    if (length < text.length) length = bytes.write(text, start, text.length * 3);
    this.#textsUsedBytes -= text.length * 3 - length;
    this.textBytes -= text.length * 3 - length;
    const cell = this.#cellWord(row, column);
    words[cell] = start;
    words[cell + 1] = (length << CELL_KIND_BITS) | kind;
  }

  /** Starts with the rows and cells of another table of the same kernel and width. Their text is shared. */
  copy(from: Table): void {
    this.over(from);
    const source = from.#cells.address;
    this.kernel.bytes.copyWithin(this.#cells.address, source, source + this.rowCount * this.columnCount * CELL_BYTES);
    this.textBytes = from.textBytes;
  }

  /** Space for cells' text. When the region moves, the text already written stays valid where it is. */
  reserveText(sizeBytes: number): number {
    const address = this.#texts.reserve(this.#textsUsedBytes + sizeBytes) + this.#textsUsedBytes;
    this.#textsUsedBytes += sizeBytes;
    this.textBytes += sizeBytes;
    return address;
  }

  #rowWord(row: number, word: RowWord): number {
    return (this.#rows >>> 2) + row * RowWord.Count + word;
  }

  #cellWord(row: number, column: number): number {
    return (this.#cells.address >>> 2) + (row * this.columnCount + column) * 2;
  }
}
