import { type DeflatedPiece, deflatePieceSync } from "../archive/deflate-piece.js";
import { type ZipState, ZipWriter } from "../archive/zip-writer.js";
import { MAX_SHEET_ROWS } from "./excel-limits.js";
import { formatRange, type RangeReference } from "./references.js";
import { sheetNames } from "./sheet-name.js";
import { indexParts, PART, rootRelationshipsXml } from "./workbook-index.js";
import type { WorkbookPlan } from "./workbook-plan.js";

export { planWorkbook, type WorkbookOptions, type WorkbookPlan } from "./workbook-plan.js";

/** How far a workbook has got. Plain JSON. */
export interface WorkbookState {
  zip: ZipState;
  /** The rows of each sheet begun, its header included. The last sheet is open. */
  sheetRows: number[];
}

const FIXED_PARTS_LEVEL = 6;

/**
 * Makes the bytes of a workbook around deflated pieces of `<row>` elements, with no I/O and no clock: the caller
 * writes out what each call returns. A writer rebuilt from `state` goes on with the very same bytes.
 * Call order: any number of `append`, then `finish` once.
 */
export class WorkbookWriter {
  readonly #plan: WorkbookPlan;
  readonly #zip: ZipWriter;
  readonly #sheetRows: number[];

  constructor(plan: WorkbookPlan, state?: WorkbookState) {
    this.#plan = plan;
    this.#zip = new ZipWriter(state?.zip);
    this.#sheetRows = [...(state?.sheetRows ?? [])];
  }

  get state(): WorkbookState {
    return { zip: this.#zip.state, sheetRows: [...this.#sheetRows] };
  }

  /** Adds `rowCount` rows of data to a sheet. Sheets count from 0, and none is returned to. */
  append(piece: DeflatedPiece, sheetIndex: number, rowCount: number): Uint8Array[] {
    const output = this.#advanceTo(sheetIndex);
    const rows = (this.#sheetRows[sheetIndex] ?? 0) + rowCount;
    if (sheetIndex !== this.#sheetRows.length - 1) throw new Error(`Sheet ${sheetIndex} is already closed.`);
    if (rows > MAX_SHEET_ROWS) throw new Error(`Sheet ${sheetIndex} cannot hold ${rows} rows.`);
    this.#sheetRows[sheetIndex] = rows;
    return [...output, this.#zip.append(piece)];
  }

  /** Ends the workbook. `sharedStrings` is the whole XML of that part, if the rows refer to one. */
  finish(sharedStrings?: readonly DeflatedPiece[]): Uint8Array[] {
    const output = [...this.#advanceTo(0), ...this.#closeSheet()];
    if (sharedStrings) output.push(...this.#part(PART.sharedStrings, sharedStrings));
    const names = sheetNames(this.#plan.sheetName, this.#sheetRows.length);
    const sheets = names.map((name, index) => ({ name, filter: this.#filter(index) }));
    for (const [name, xml] of Object.entries(indexParts(sheets, this.#plan.date1904, sharedStrings !== undefined))) {
      output.push(...this.#part(name, [deflated(xml)]));
    }
    return [...output, this.#zip.finish()];
  }

  #advanceTo(sheetIndex: number): Uint8Array[] {
    const output: Uint8Array[] = [];
    for (let next = this.#sheetRows.length; next <= sheetIndex; next++) {
      output.push(...(next === 0 ? this.#openingParts() : this.#closeSheet()));
      output.push(this.#zip.begin(PART.sheet(next)), this.#zip.append(deflated(this.#plan.sheetHeadXml)));
      this.#sheetRows.push(this.#plan.header ? 1 : 0);
    }
    return output;
  }

  #openingParts(): Uint8Array[] {
    return [
      ...this.#part("_rels/.rels", [deflated(rootRelationshipsXml())]),
      ...this.#part(PART.styles, [deflated(this.#plan.stylesXml)]),
      ...this.#part(PART.theme, [deflated(this.#plan.themeXml)]),
    ];
  }

  #closeSheet(): Uint8Array[] {
    const filter = this.#filter(this.#sheetRows.length - 1);
    const tail = `</sheetData>${filter ? `<autoFilter ref="${formatRange(filter)}"/>` : ""}</worksheet>`;
    return [this.#zip.append(deflated(tail)), this.#zip.end()];
  }

  #filter(sheetIndex: number): RangeReference | undefined {
    if (!this.#plan.header) return undefined;
    const to = { row: this.#sheetRows[sheetIndex] ?? 1, column: this.#plan.columnStyles.length };
    return { from: { row: 1, column: 1 }, to };
  }

  #part(name: string, pieces: readonly DeflatedPiece[]): Uint8Array[] {
    return [this.#zip.begin(name), ...pieces.map((piece) => this.#zip.append(piece)), this.#zip.end()];
  }
}

function deflated(xml: string): DeflatedPiece {
  return deflatePieceSync(Buffer.from(xml), FIXED_PARTS_LEVEL);
}
