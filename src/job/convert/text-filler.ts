import { isUtf8 } from "node:buffer";
import { Form, RowState, RowWord } from "../../kernel/abi.js";
import type { Kernel } from "../../kernel/kernel.js";
import { Scanner } from "../../kernel/scanner.js";
import { constantCells, type Table } from "../../kernel/table.js";
import type { TailRow } from "../../layout/detect-footer.js";
import type { FastForm } from "../../record/field.js";
import { FOOTER_BYTES, type TextBlock, UNCLOSED_QUOTE } from "../input/block.js";
import { rulesOf } from "../input/text-blocks.js";
import type { ReadingPlan } from "../plan/plan.js";
import type { Position } from "../position.js";
import type { Problem } from "../tally.js";
import type { ColumnRule } from "./column-rule.js";
import { Filler, REPEATED_HEADER } from "./filler.js";
import { HeaderSieve } from "./header-sieve.js";
import { type Ledger, type Origin, wrongFieldCount } from "./ledger.js";

const FORMS: Record<FastForm["form"], Form> = {
  integer: Form.Integer,
  decimal: Form.Decimal,
  boolean: Form.Boolean,
  date: Form.Date,
  timestamp: Form.Timestamp,
};

/** A field that no row has. */
const NO_FIELD = 2 ** 30;
const MAX_NUMBER_BYTES = 16;

/** The fast path: the kernel scans CSV text and fills the cells. Only a field that is not canonical comes out of it. */
export class TextFiller extends Filler {
  readonly #scanner: Scanner;
  readonly #fills: ((rowCount: number) => void)[];
  readonly #fieldUses: number;
  readonly #sieve: HeaderSieve | undefined;
  #start: Position;

  constructor(kernel: Kernel, plan: ReadingPlan) {
    super(kernel, plan);
    const rules = rulesOf(plan);
    const { headerCells } = plan.input;
    this.#scanner = new Scanner(kernel, rules);
    this.#sieve = headerCells && new HeaderSieve(kernel, headerCells, rules.quote);
    this.#start = plan.input.start;
    this.#fills = this.rules.map((rule, place) => this.#fillOf(rule, place));
    const uses = new Map<number | undefined, number>();
    for (const { index } of plan.columns) if (index !== undefined) uses.set(index, (uses.get(index) ?? 0) + 1);
    this.#fieldUses = [...uses.values()].reduce((most, count) => Math.max(most, count), 0);
    kernel.settle = (row, place) => {
      this.enter(row, place, this.rules[place]!.settle(this.table, row, place, this.table.text(row, place)));
    };
  }

  *fill({ text, start, isLast }: TextBlock, ledger: Ledger): Iterable<Table> {
    const { table } = this;
    const { names, padShortRows, trailingDelimiter, footerSample } = this.plan.input;
    this.ledger = ledger;
    this.#start = start;
    const notes = isLast && footerSample ? this.#findFooter(text) : new Map<number, string>();
    const isValid = isUtf8(text);

    this.#load(text);
    while (this.#scanner.scan(true, this.batchRows, this.#fieldUses)) {
      table.over(this.#scanner.batch);
      table.select();
      const dropped = table.kernel.exports.dropMisshapen(
        table.rowCount,
        padShortRows ? 1 : names.length,
        names.length,
        trailingDelimiter,
      );
      this.#findRepeats(notes);
      if (dropped > 0 || !isValid || notes.size > 0) this.#accountForRows(notes, isValid);
      for (const fill of this.#fills) fill(table.rowCount);
      yield table;
    }
  }

  protected lineOf(row: number): number {
    return this.#start.line + this.#scanner.batch.word(row, RowWord.Line);
  }

  protected originOf(row: number): Origin {
    const raw = this.#scanner.batch.raw(row).toString();
    return { line: this.lineOf(row), row: this.#start.row + this.table.rowNumber(row), raw };
  }

  #fillOf({ column, fastForm, kind, whenEmpty, isPlainText }: ColumnRule, place: number): (rowCount: number) => void {
    const { table } = this;
    const { exports } = table.kernel;
    if (column.source === "line" || column.source === "row") {
      const counted = column.source;
      return (rowCount) => {
        const digits = table.reserveText(rowCount * MAX_NUMBER_BYTES);
        exports.fillNumbers(rowCount, place, counted === "line", this.#start[counted], digits);
      };
    }
    const { form: name, maxDigits = 32, signed = true } = fastForm ?? {};
    const form = isPlainText ? Form.Anything : name ? FORMS[name] : Form.Nothing;
    const digits = Math.min(maxDigits, 32);
    const emptyCell = whenEmpty ? constantCells(table.kernel, [whenEmpty.text], whenEmpty.kind) : 0;
    return (rowCount) => {
      const filledBytes = exports.fillColumn(
        rowCount,
        place,
        column.index ?? NO_FIELD,
        form,
        kind,
        digits,
        signed,
        emptyCell,
      );
      table.textBytes += filledBytes;
    };
  }

  #load(text: Uint8Array): void {
    this.#scanner.discard();
    this.#scanner.append(text);
  }

  /** Adds the batch's lines that repeat the header to those that are no rows. */
  #findRepeats(notes: Map<number, string>): void {
    const { batch } = this.#scanner;
    for (const row of this.#sieve?.suspects(batch) ?? []) {
      if (this.repeatsHeader(row, batch.fields(row, this.plan.limits.maxColumns + 1)))
        notes.set(this.lineOf(row), REPEATED_HEADER);
    }
  }

  /** Says why each dropped row was, and drops the lines that are no rows and those that are not UTF-8. */
  #accountForRows(notes: Map<number, string>, isValid: boolean): void {
    const { batch } = this.#scanner;
    for (let row = 0; row < batch.rowCount; row++) {
      const state = batch.state(row);
      const note = notes.get(this.lineOf(row));
      if (state === RowState.Blank) this.ledger.tally.blankLines++;
      else if (state === RowState.Comment) this.skip(row, "comment");
      else if (note !== undefined) this.skip(row, note);
      else if (!isValid && !isUtf8(batch.raw(row))) this.reject(row, this.#invalidBytes(batch.raw(row)));
      else if (state === RowState.Unclosed) this.reject(row, UNCLOSED_QUOTE);
      else if (this.table.isDropped(row)) {
        this.reject(row, wrongFieldCount(batch.word(row, RowWord.FieldCount), this.plan.input.names.length));
      }
    }
  }

  #invalidBytes(raw: Buffer): Problem {
    const { encoding } = this.plan.input;
    const mended = Buffer.from(raw.toString());
    const differs = raw.findIndex((byte, index) => byte !== mended[index]);
    const character = [...raw.toString("utf8", 0, differs).replace(/\ufffd$/, "")].length + 1;
    return {
      code: "invalid_encoding",
      message: `The bytes at character ${character} of the row are not valid ${encoding}. Set read.encoding, or read.invalidBytes: replace.`,
    };
  }

  /** The footer's lines, each with the reason. */
  #findFooter(text: Uint8Array): Map<number, string> {
    const { batch } = this.#scanner;
    let tail: TailRow[] = [];
    this.#load(text);
    this.#scanner.survey(true, Math.max(0, text.length - FOOTER_BYTES));
    while (this.#scanner.scan(true, this.batchRows)) {
      for (let row = 0; row < batch.rowCount; row++) {
        const state = batch.state(row);
        if (state === RowState.Unclosed) tail = [];
        else if (state !== RowState.Comment)
          tail.push({ fields: batch.fields(row), line: this.lineOf(row), blank: state === RowState.Blank });
      }
    }
    const found = this.ledger.findFooter(tail, this.plan.input);
    return new Map([...found].map(([index, reason]) => [tail[index]!.line, reason]));
  }
}
