import type { Kernel } from "../../kernel/kernel.js";
import { Region } from "../../kernel/region.js";
import { constantCells, type Table } from "../../kernel/table.js";
import type { JsonOutput } from "../plan/plan.js";
import { deflated, type Fields, GZIP_LEVEL, type Piece, type Renderer, type Spool } from "./renderer.js";

export const ARRAY_SEPARATOR = ",\n";

/** The kernel's settings for writing rows as JSON objects, each with a fixed text after it. */
export class ObjectStyle {
  readonly #joints: number;
  readonly #rowOverheadBytes: number;
  readonly #largeNumbersAsStrings: boolean;

  constructor(kernel: Kernel, names: string[], after: string, largeNumbersAsStrings: boolean) {
    const joints = [
      ...names.map((name, place) => `${place === 0 ? "{" : ","}${JSON.stringify(name)}:`),
      `${names.length > 0 ? "" : "{"}}${after}`,
    ];
    this.#joints = constantCells(kernel, joints);
    this.#rowOverheadBytes = Buffer.byteLength(joints.join("")) + names.length * "null".length;
    this.#largeNumbersAsStrings = largeNumbersAsStrings;
  }

  /** At worst each byte becomes a `\u00XX`. */
  mostBytes(textBytes: number, rowCount: number): number {
    return textBytes * 6 + rowCount * this.#rowOverheadBytes;
  }

  select(table: Table): void {
    table.select();
    table.kernel.exports.setJsonOutput(this.#joints, this.#largeNumbersAsStrings);
  }
}

/** NDJSON, or the members of an array. The sink puts the brackets around those, and a separator between pieces. */
export class JsonRenderer implements Renderer {
  readonly #output: JsonOutput;
  readonly #style: ObjectStyle;
  readonly #out: Region;

  constructor(kernel: Kernel, output: JsonOutput, names: string[]) {
    this.#output = output;
    this.#style = new ObjectStyle(
      kernel,
      names,
      output.format === "json" ? ARRAY_SEPARATOR : "\n",
      output.largeNumbersAsStrings,
    );
    this.#out = new Region(kernel);
  }

  render(table: Table, spool: Spool): void {
    const start = this.#out.reserve(this.#style.mostBytes(table.textBytes, table.rowCount));
    this.#style.select(table);
    const end = table.kernel.exports.renderJson(0, table.rowCount, start) >>> 0;
    spool.add(table.kernel.bytes.subarray(start, end), table.keptRows());
  }

  renderDirectly(table: Table, { fills, minFields }: Fields, spool: Spool): boolean {
    if (this.#output.largeNumbersAsStrings) return false;
    const start = this.#out.reserve(this.#style.mostBytes(table.textBytes, table.rowCount));
    this.#style.select(table);
    const end = table.kernel.exports.directJson(table.rowCount, fills, minFields, start) >>> 0;
    if (end !== 0) spool.add(table.kernel.bytes.subarray(start, end), table.rowCount);
    return end !== 0;
  }

  finish(spool: Spool): Piece[] | Promise<Piece[]> {
    const surplusBytes = this.#output.format === "json" ? ARRAY_SEPARATOR.length : 0;
    const pieces = spool
      .pieces()
      .map((piece) => ({ ...piece, bytes: piece.bytes.subarray(0, piece.bytes.length - surplusBytes) }));
    return this.#output.gzip ? deflated(pieces, GZIP_LEVEL) : pieces;
  }
}
