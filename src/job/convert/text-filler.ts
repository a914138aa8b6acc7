import { isUtf8 } from "node:buffer";
import { RowState, RowWord } from "../../kernel/abi.js";
import type { Kernel } from "../../kernel/kernel.js";
import { Region } from "../../kernel/region.js";
import { Scanner } from "../../kernel/scanner.js";
import type { Table } from "../../kernel/table.js";
import type { TailRow } from "../../layout/detect-footer.js";
import { FOOTER_BYTES, type TextBlock, UNCLOSED_QUOTE } from "../input/block.js";
import { rulesOf } from "../input/text-blocks.js";
import type { ReadingPlan } from "../plan/plan.js";
import type { Position } from "../position.js";
import type { Fields } from "../render/renderer.js";
import type { Problem } from "../tally.js";
import { isCounter, storeFills } from "./column-fills.js";
import { Filler, REPEATED_HEADER, type Shortcut } from "./filler.js";
import { HeaderSieve } from "./header-sieve.js";
import { type Ledger, type Origin, wrongFieldCount } from "./ledger.js";

/** The most that keeps the input, the index and the output in the processor's cache together. */
const BATCH_BYTES = 131_072;
const MAX_NUMBER_BYTES = 16;
/** A file that the shortcut fails on once is likely to fail it again, and each try may cost most of a batch. */
const BATCHES_BETWEEN_TRIES = 16;

/** The fast path: the kernel scans CSV text and fills the cells. Only a field that is not canonical comes out of it. */
export class TextFiller extends Filler {
  readonly #scanner: Scanner;
  readonly #fills: number;
  readonly #counters: number[];
  readonly #unsettled: Region;
  readonly #fieldUses: number;
  readonly #sieve: HeaderSieve | undefined;
  /** Present if each column is a field of its own, with no default, as the shortcut needs. */
  readonly #fields: Fields | undefined;
  #batchesToWait = 0;
  #start: Position;

  constructor(kernel: Kernel, plan: ReadingPlan) {
    super(kernel, plan);
    const { headerCells } = plan.input;
    this.#scanner = new Scanner(kernel, rulesOf(plan), BATCH_BYTES);
    this.#sieve = headerCells && new HeaderSieve(kernel, headerCells);
    this.#start = plan.input.start;
    this.#fills = storeFills(kernel, this.rules);
    this.#counters = this.rules.flatMap((rule, place) => (isCounter(rule) ? [place] : []));
    this.#unsettled = new Region(kernel);
    const uses = new Map<number, number>();
    for (const { index } of plan.columns) if (index !== undefined) uses.set(index, (uses.get(index) ?? 0) + 1);
    this.#fieldUses = [...uses.values()].reduce((most, count) => Math.max(most, count), 0);
    const areFields = plan.columns.every(({ index, fallback }) => index !== undefined && fallback === undefined);
    if (areFields && this.#fieldUses === 1 && plan.input.dialect?.quote === '"')
      this.#fields = {
        fills: this.#fills,
        minFields: [...uses.keys()].reduce((last, index) => Math.max(last, index)) + 1,
      };
  }

  *fill({ text, start, isLast }: TextBlock, ledger: Ledger, shortcut?: Shortcut): Iterable<Table> {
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
      else if (shortcut && this.#takes(shortcut)) continue;
      this.#fillCells();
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

  #takes(shortcut: Shortcut): boolean {
    if (!this.#fields || --this.#batchesToWait > 0) return false;
    const { table } = this;
    const { batch } = this.#scanner;
    table.textBytes = batch.word(batch.rowCount - 1, RowWord.End) - batch.word(0, RowWord.Start);
    if (shortcut(table, this.#fields)) {
      this.ledger.tally.written += table.rowCount;
      this.ledger.tally.emitted += table.rowCount;
      return true;
    }
    table.textBytes = 0;
    this.#batchesToWait = BATCHES_BETWEEN_TRIES;
    return false;
  }

  #fillCells(): void {
    const { table } = this;
    const { kernel, rowCount, columnCount } = table;
    const list = this.#unsettled.reserve(rowCount * columnCount * 4);
    const count = kernel.exports.fillCells(rowCount, this.#fills, list);
    table.textBytes += kernel.exports.filledBytes.value >>> 0;
    for (const place of this.#counters) {
      const counted = this.rules[place]!.column.source === "line" ? "line" : "row";
      const digits = table.reserveText(rowCount * MAX_NUMBER_BYTES);
      kernel.exports.fillNumbers(rowCount, place, counted === "line", this.#start[counted], digits);
    }
    for (let index = 0; index < count; index++) {
      const cell = kernel.words[(list >>> 2) + index]!;
      const place = cell % columnCount;
      const row = (cell - place) / columnCount;
      if (!table.isDropped(row))
        this.enter(row, place, this.rules[place]!.settle(table, row, place, table.text(row, place)));
    }
  }

  #load(text: Uint8Array): void {
    this.#scanner.discard();
    this.#scanner.append(text);
  }

  /** Adds the batch's lines that repeat the header to those that are no rows. */
  #findRepeats(notes: Map<number, string>): void {
    const { batch } = this.#scanner;
    for (const row of this.#sieve?.suspects(this.table) ?? []) {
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
