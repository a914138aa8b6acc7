import { quoted, RowmillError } from "../../errors.js";
import { CellKind, NO_BYTE } from "../../kernel/abi.js";
import { Kernel } from "../../kernel/kernel.js";
import { Region } from "../../kernel/region.js";
import { constantCells, Table } from "../../kernel/table.js";
import type { Codec } from "../../text/codec.js";
import type { CsvOutput } from "../plan/plan.js";
import type { Problem, Tally } from "../tally.js";
import { deflated, type Fields, GZIP_LEVEL, type Piece, type Refuse, type Renderer, type Spool } from "./renderer.js";

export class CsvRenderer implements Renderer {
  readonly #output: CsvOutput;
  readonly #names: string[];
  readonly #codec: Codec;
  readonly #tokens: number;
  readonly #out: Region;

  constructor(kernel: Kernel, output: CsvOutput, names: string[], codec: Codec) {
    this.#output = output;
    this.#names = names;
    this.#codec = codec;
    this.#tokens = constantCells(kernel, [output.delimiter, output.lineEnd]);
    this.#out = new Region(kernel);
  }

  /** The header row, encoded; no bytes if the output has none. */
  static header(output: CsvOutput, names: string[], codec: Codec): { bytes: Uint8Array; guardedCells: number } {
    if (!output.header || names.length === 0) return { bytes: new Uint8Array(), guardedCells: 0 };
    const kernel = Kernel.acquire();
    const renderer = new CsvRenderer(kernel, output, names, codec);
    const table = new Table(kernel, names.length);
    table.reset([0]);
    for (const [place, name] of names.entries()) table.set(0, place, name, CellKind.Text);
    renderer.screen(table, (_, { code, message }) => {
      throw new RowmillError(code, `The header cannot be written. ${message}`);
    });
    const bytes = Buffer.from(codec.fromUtf8(renderer.#rendered(table)));
    const guardedCells = kernel.exports.guardedCells.value;
    kernel.release();
    return { bytes, guardedCells };
  }

  screen(table: Table, refuse: Refuse): void {
    const mayLackCharacter =
      !this.#codec.name.startsWith("utf-") &&
      this.#codec.firstUnencodable(this.#rendered(table).toString()) !== undefined;
    if (!mayLackCharacter && this.#output.quote !== null) return;
    for (let row = 0; row < table.rowCount; row++) {
      for (let place = 0; place < table.columnCount && !table.isDropped(row); place++) {
        const problem = this.#problemWith(table.text(row, place));
        if (problem) refuse(row, { ...problem, column: this.#names[place] });
      }
    }
  }

  render(table: Table, spool: Spool, tally: Tally): void {
    spool.add(this.#codec.fromUtf8(this.#rendered(table)), table.keptRows());
    tally.guardedCells += table.kernel.exports.guardedCells.value;
  }

  renderDirectly(table: Table, { fills, minFields }: Fields, spool: Spool): boolean {
    const { delimiter, quote, escape = quote, quotesAlways, encoding } = this.#output;
    const isUsual = quote === '"' && escape === quote && !quotesAlways && encoding === "utf-8";
    if (!isUsual || Buffer.byteLength(delimiter) > 1 || table.columnCount < 2) return false;
    const start = this.#select(table);
    const end = table.kernel.exports.directCsv(table.rowCount, fills, minFields, start) >>> 0;
    if (end !== 0) spool.add(table.kernel.bytes.subarray(start, end), table.rowCount);
    return end !== 0;
  }

  finish(spool: Spool): Piece[] | Promise<Piece[]> {
    return this.#output.gzip ? deflated(spool.pieces(), GZIP_LEVEL) : spool.pieces();
  }

  #rendered(table: Table): Buffer {
    const start = this.#select(table);
    return table.kernel.bytes.subarray(start, table.kernel.exports.renderCsv(0, table.rowCount, start) >>> 0);
  }

  /** Readies the kernel to render a table, and gives the address to render it at. */
  #select(table: Table): number {
    const { delimiter, quote, escape, quotesAlways, guardFormulas } = this.#output;
    const { kernel, rowCount, columnCount, textBytes } = table;
    // At worst each byte is escaped, and each field gains quotes and an escaped apostrophe.
    const start = this.#out.reserve(textBytes * 2 + rowCount * (columnCount * (delimiter.length * 3 + 4) + 4));
    const quoteByte = quote?.charCodeAt(0) ?? NO_BYTE;
    table.select();
    kernel.exports.setCsvOutput(
      this.#tokens,
      quoteByte,
      escape?.charCodeAt(0) ?? quoteByte,
      quotesAlways,
      guardFormulas,
    );
    return start;
  }

  #problemWith(text: string): Problem | undefined {
    const lacking = this.#codec.firstUnencodable(text);
    if (lacking !== undefined) {
      return {
        code: "unencodable",
        message: `${this.#codec.name} has no ${quoted(lacking)}. Write the output as utf-8.`,
      };
    }
    if (this.#output.quote !== null || this.#standsBare(text)) return undefined;
    return {
      code: "needs_quotes",
      message: `${quoted(text)} cannot be written without quotes. Give the output a quote.`,
    };
  }

  /** Whether text reads back as itself with no quotes. Before the delimiter `||`, even `a|` does not. */
  #standsBare(text: string): boolean {
    const { delimiter } = this.#output;
    if (text === "") return this.#names.length > 1;
    return (text + delimiter).indexOf(delimiter) === text.length && !/[\r\n]/.test(text);
  }
}
