import type { Kernel } from "../../kernel/kernel.js";
import { Region } from "../../kernel/region.js";
import { constantCells, type Table } from "../../kernel/table.js";
import { MAX_CELL_CHARACTERS, MAX_SHEET_ROWS } from "../../xlsx/excel-limits.js";
import { columnLetters } from "../../xlsx/references.js";
import type { SheetOutput } from "../plan/plan.js";
import type { Tally } from "../tally.js";
import { InferredTypes } from "./inferred-types.js";
import { deflated, type Piece, type Refuse, type Renderer, type Spool } from "./renderer.js";

const SHEET_LEVEL = 3;
const MAX_CELL_MARKUP_BYTES = 96;
const MAX_ROW_MARKUP_BYTES = 32;

/** Sheet XML. Each row carries its place in the sheet, so one renderer must see every block, in order. */
export class SheetRenderer implements Renderer {
  readonly #output: SheetOutput;
  readonly #names: string[];
  readonly #inferred: InferredTypes;
  readonly #columns: number;
  readonly #out: Region;
  #rowsDone: number;

  constructor(kernel: Kernel, output: SheetOutput, names: string[], rowsDone: number) {
    this.#output = output;
    this.#names = names;
    this.#inferred = new InferredTypes(kernel, output.inferred);
    const markup = output.styles.map((styles, place) => [
      `<c r="${columnLetters(place + 1)}`,
      ...styles.map((style) => (style ? `" s="${style}"><v>` : '"><v>')),
    ]);
    this.#columns = constantCells(kernel, markup.flat());
    this.#out = new Region(kernel);
    this.#rowsDone = rowsDone;
  }

  screen(table: Table, refuse: Refuse): void {
    if (table.textBytes <= MAX_CELL_CHARACTERS) return;
    for (let row = 0; row < table.rowCount; row++) {
      for (let place = 0; place < table.columnCount && !table.isDropped(row); place++) {
        if (table.lengthBytes(row, place) <= MAX_CELL_CHARACTERS) continue;
        const { length } = table.text(row, place);
        if (length <= MAX_CELL_CHARACTERS) continue;
        const message = `The value has ${length} characters, and a spreadsheet's cell holds ${MAX_CELL_CHARACTERS}. Leave the column out, or write another format.`;
        refuse(row, { code: "cell_too_long", column: this.#names[place], message });
      }
    }
  }

  render(given: Table, spool: Spool, tally: Tally): void {
    const table = this.#inferred.apply(given, tally);
    const { kernel, rowCount } = table;
    const { header, date1904 } = this.#output.workbook;
    const rowsPerSheet = MAX_SHEET_ROWS - Number(header);
    // At worst each byte becomes an `_x00XX_`.
    const start = this.#out.reserve(
      table.textBytes * 7 + rowCount * (MAX_ROW_MARKUP_BYTES + table.columnCount * MAX_CELL_MARKUP_BYTES),
    );
    table.select();
    for (let from = 0, to = 0; from < rowCount; from = to) {
      const onSheet = this.#rowsDone % rowsPerSheet;
      let rows = 0;
      for (; to < rowCount && onSheet + rows < rowsPerSheet; to++) rows += Number(!table.isDropped(to));
      const end =
        kernel.exports.renderSheet(from, to, start, this.#columns, onSheet + 1 + Number(header), date1904) >>> 0;
      spool.add(kernel.bytes.subarray(start, end), rows, Math.floor(this.#rowsDone / rowsPerSheet));
      this.#rowsDone += rows;
    }
  }

  finish(spool: Spool): Promise<Piece[]> {
    return deflated(spool.pieces(), SHEET_LEVEL);
  }
}
