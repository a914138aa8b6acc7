import { quoted } from "../../errors.js";
import { CellKind } from "../../kernel/abi.js";
import type { Kernel } from "../../kernel/kernel.js";
import type { Table } from "../../kernel/table.js";
import type { TailRow } from "../../layout/detect-footer.js";
import { fieldOf } from "../../record/column-field.js";
import type { Field } from "../../record/field.js";
import { HeaderIndex } from "../../record/header-index.js";
import {
  cellText,
  FOOTER_ROWS,
  rawText,
  type RowsBlock,
  type SourceCell,
  type SourceRow,
  withoutMargin,
} from "../input/block.js";
import type { ReadingPlan } from "../plan/plan.js";
import type { Problem } from "../tally.js";
import { kindOfLiteral } from "./column-rule.js";
import { Filler, REPEATED_HEADER } from "./filler.js";
import { type Ledger, type Origin, wrongFieldCount } from "./ledger.js";

const OUTSIDE_TABLE: Problem = {
  code: "too_many_fields",
  message: "The row has a value outside the table's columns. Give that column a name, or set read.range.",
};

/** Fills cells from rows that another reader has made: a sheet's, JSON's, or csv-parse's. */
export class RowsFiller extends Filler {
  /** For numbers that the source has typed, which are not spelled as the column's text is. */
  readonly #literalFields: Field<unknown>[];
  readonly #isJson: boolean;
  readonly #names: HeaderIndex;
  #lastKeys: { keys: string[]; indices: number[] | Problem } | undefined;
  #rows: SourceRow[] = [];
  #firstRow = 1;

  constructor(kernel: Kernel, plan: ReadingPlan) {
    super(kernel, plan);
    this.#literalFields = plan.columns.map((column) =>
      fieldOf({ ...column, spelling: { ...column.spelling, decimal: ".", thousands: "" } }),
    );
    this.#isJson = plan.input.format === "json" || plan.input.format === "ndjson";
    this.#names = new HeaderIndex(plan.input.names);
  }

  *fill({ rows, start, isLast, blankLines, warnings }: RowsBlock, ledger: Ledger): Iterable<Table> {
    this.ledger = ledger;
    this.#firstRow = start.row;
    ledger.tally.blankLines += blankLines;
    for (const warning of warnings) ledger.warn(warning);
    const footer = isLast && this.plan.input.footerSample ? this.#findFooter(rows) : undefined;

    for (let first = 0; first < rows.length; first += this.batchRows) {
      this.#rows = rows.slice(first, first + this.batchRows);
      this.table.reset(this.#rows.map((_, row) => first + row));
      for (const [row, source] of this.#rows.entries()) {
        const note = source.note ?? footer?.get(source) ?? this.#noteIfHeader(row, source);
        const cells = source.problem ?? this.#inColumnOrder(source);
        if (note !== undefined) this.skip(row, note);
        else if (!Array.isArray(cells)) this.reject(row, cells);
        else
          for (let place = 0; place < this.rules.length && !this.table.isDropped(row); place++)
            this.#fillCell(row, place, cells);
      }
      yield this.table;
    }
  }

  protected lineOf(row: number): number {
    return this.#rows[row]!.line;
  }

  protected originOf(row: number): Origin {
    return { line: this.lineOf(row), row: this.#firstRow + this.table.rowNumber(row), raw: rawText(this.#rows[row]!) };
  }

  #noteIfHeader(row: number, { cells = [] }: SourceRow): string | undefined {
    const { headerCells, marginColumns } = this.plan.input;
    const isRepeat = headerCells && this.repeatsHeader(row, withoutMargin(cells, marginColumns).map(cellText));
    return isRepeat ? REPEATED_HEADER : undefined;
  }

  #fillCell(row: number, place: number, cells: (SourceCell | undefined)[]): void {
    const { table } = this;
    const rule = this.rules[place]!;
    const { index, source, typing, type, fallback, required } = rule.column;
    if (source === "line" || source === "row") {
      const number = source === "line" ? this.lineOf(row) : this.#firstRow + table.rowNumber(row);
      return table.set(row, place, String(number), CellKind.Number);
    }
    const cell = index === undefined ? undefined : cells[index];
    const text = cell === undefined ? "" : cellText(cell);
    // JSON's own types stand unless the job declares one. A sheet's do only under `infer`, as no types means text.
    const keepsOwnType = typing === "guessed" || (typing === "none" && this.#isJson);
    if (typeof cell === "string") {
      const isJsonString = this.#isJson && type === "json";
      this.enter(row, place, rule.settle(table, row, place, isJsonString ? JSON.stringify(cell) : cell));
    } else if (keepsOwnType && (text !== "" || (fallback === undefined && !required))) {
      table.set(row, place, text, kindOfLiteral(cell?.literal ?? "null"));
    } else {
      this.enter(row, place, rule.settle(table, row, place, text, this.#literalFields[place]));
    }
  }

  #inColumnOrder({ cells = [], keys }: SourceRow): (SourceCell | undefined)[] | Problem {
    const { names, format, padShortRows, trailingDelimiter, marginColumns = 0 } = this.plan.input;
    if (format === "xlsx") {
      const isOutside = (cell: SourceCell, at: number): boolean =>
        (at < marginColumns || at >= marginColumns + names.length) && cellText(cell).trim() !== "";
      return cells.some(isOutside) ? OUTSIDE_TABLE : withoutMargin(cells, marginColumns);
    }
    if (!keys) {
      const extrasAreEmpty = trailingDelimiter && cells.slice(names.length).every((cell) => cell === "");
      const fits = cells.length < names.length ? padShortRows : cells.length === names.length || extrasAreEmpty;
      return fits ? cells : wrongFieldCount(cells.length, names.length);
    }
    if (this.#lastKeys?.keys !== keys) this.#lastKeys = { keys, indices: this.#indicesOf(keys) };
    const { indices } = this.#lastKeys;
    if (!Array.isArray(indices)) return indices;
    const ordered: (SourceCell | undefined)[] = [];
    for (const [at, index] of indices.entries()) if (index >= 0) ordered[index] = cells[at];
    return ordered;
  }

  /** The column of each key, or -1 for one that the job leaves out. */
  #indicesOf(keys: string[]): number[] | Problem {
    const { names } = this.plan.input;
    const indices = keys.map((key) => {
      const [index = -1] = this.#names.find(key);
      // A declared name matches loosely, unless the row also has the key that it matches exactly.
      return names[index] === key || (this.plan.selects && !keys.includes(names[index] ?? key)) ? index : -1;
    });
    const late = this.plan.selects ? undefined : keys[indices.indexOf(-1)];
    if (late === undefined) return indices;
    const message = `The key ${quoted(late)} is not in the first rows, which give the columns. Declare every key in columns.`;
    return { code: "unknown_key", column: late, message };
  }

  #findFooter(rows: SourceRow[]): Map<SourceRow, string> {
    const tail: (TailRow & { source?: SourceRow })[] = [];
    for (const source of rows.slice(-FOOTER_ROWS).filter(({ note }) => note === undefined)) {
      const { line } = source;
      const followsBlank = line > (tail.at(-1)?.line ?? line) + (tail.at(-1)?.source?.raw?.split("\n").length ?? 1);
      if (followsBlank) tail.push({ fields: [""], line: line - 1, blank: true });
      const fields = withoutMargin(source.cells!, this.plan.input.marginColumns).map(cellText);
      const missing = this.plan.input.format === "xlsx" ? this.plan.input.names.length - fields.length : 0;
      tail.push({ fields: [...fields, ...Array<string>(Math.max(0, missing)).fill("")], line, blank: false, source });
    }
    const found = this.ledger.findFooter(tail, this.plan.input);
    return new Map([...found].map(([index, reason]) => [tail[index]!.source!, reason]));
  }
}
