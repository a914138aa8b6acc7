import { isUtf8 } from "node:buffer";
import { SpecError } from "../errors.js";
import { RowState, RowWord } from "../kernel/abi.js";
import { uniqueNames } from "../layout/column-names.js";
import { RowProblem } from "../record/row-decoder.js";
import { type BadRow, BadRowError, invalidEncoding, unclosedQuote, wrongFieldCount } from "./bad-row.js";
import type { ParseOptions, RowForm } from "./read-options.js";
import { arrayBuilder, objectBuilder, type RowBuilder } from "./row-builders.js";
import { rawAt, sliceFields, type TextBatch } from "./text-batch.js";

/** A slice of a string keeps all of it alive, so rows of a batch larger than this are copied. */
const MAX_SHARED_BYTES = 131_072;

const toBytes = (fields: string[]): Buffer[] => fields.map((field) => Buffer.from(field, "latin1"));

/** Turns batches into the rows that a user asked for. It takes the header, and reports bad rows. */
export class RowAssembler<Row> {
  /** The names of the columns, once they are known. */
  header: readonly string[] | undefined;
  readonly #options: ParseOptions<RowForm>;
  #awaitsHeader: boolean;
  /** The field count that `#build` takes: the header's, or else the first row's. */
  #width = -1;
  #build: RowBuilder = () => [];
  #convert: ((fields: string[], line: number) => unknown) | undefined;

  constructor(options: ParseOptions<RowForm>) {
    const { as = "arrays", columns } = options;
    if (typeof as === "object" ? typeof as.bind !== "function" : !["arrays", "objects", "bytes"].includes(as)) {
      throw new SpecError("bad_argument", 'The option as must be "arrays", "objects", "bytes" or a schema.');
    }
    const needsNames = typeof as === "object" ? as.usesHeader : as === "objects";
    this.#options = options;
    this.#awaitsHeader = options.header ?? (needsNames && columns === undefined);
    if (columns !== undefined) this.#settle(columns.length, columns);
  }

  /** Adds the batch's rows to `rows`. If it throws, those before the fault have been added. */
  take(batch: TextBatch, rows: Row[]): void {
    const { entries, spans, narrow, wide } = batch;
    const isOrdinary = !batch.hasInvalidText && batch.bytes.length <= MAX_SHARED_BYTES;
    for (let entry = 0, span = 0; entry < entries.length; entry += RowWord.Count) {
      const count = entries[entry + RowWord.FieldCount]!;
      const state: RowState = entries[entry + RowWord.State]!;
      const built =
        isOrdinary && count === this.#width && state < RowState.Unclosed && !this.#awaitsHeader
          ? this.#build(narrow, wide, spans, span)
          : this.#buildWithCare(batch, entry, span);
      span += count * 2;
      if (built === undefined) continue;
      if (this.#convert === undefined) {
        rows.push(built as Row);
        continue;
      }
      const row = this.#convert(built as string[], batch.firstLine + entries[entry + RowWord.Line]!);
      if (row instanceof RowProblem) {
        const { code, line, column, message } = row;
        this.#report({ code, line, column, message, raw: rawAt(batch, entry).toString() });
      } else rows.push(row as Row);
    }
  }

  /** Undefined for what is not a row: a blank line, a comment, the header or a bad row. */
  #buildWithCare(batch: TextBatch, entry: number, span: number): unknown {
    const { entries, spans, narrow, wide } = batch;
    const state: RowState = entries[entry + RowWord.State]!;
    const isPassedBlank = state === RowState.Blank && (this.#awaitsHeader || !this.#options.keepEmptyLines);
    if (isPassedBlank || state === RowState.Comment) return undefined;

    const count = entries[entry + RowWord.FieldCount]!;
    const line = batch.firstLine + entries[entry + RowWord.Line]!;
    if (state === RowState.Unclosed) return this.#report(unclosedQuote(line, rawAt(batch, entry)));
    if (batch.hasInvalidText && !isUtf8(rawAt(batch, entry))) {
      return this.#report(invalidEncoding(line, rawAt(batch, entry)));
    }
    if (this.#awaitsHeader) return this.#takeHeader(sliceFields(narrow, wide, spans, span, count));

    if (this.#width < 0) this.#settle(count, undefined);
    const fits = count === this.#width;
    if (!fits && this.header) return this.#report(wrongFieldCount(line, rawAt(batch, entry), count, this.#width));
    const built = fits ? this.#build(narrow, wide, spans, span) : sliceFields(narrow, wide, spans, span, count);
    return batch.bytes.length > MAX_SHARED_BYTES ? structuredClone(built) : built;
  }

  #takeHeader(fields: string[]): undefined {
    const names = this.#options.as === "bytes" ? toBytes(fields).map(String) : structuredClone(fields);
    if (this.header === undefined) this.#settle(names.length, names);
    this.#awaitsHeader = false;
  }

  #settle(width: number, names: readonly string[] | undefined): void {
    const { as } = this.#options;
    this.#width = width;
    if (as === "objects") {
      this.header = uniqueNames([...(names ?? [])], width);
      this.#build = objectBuilder(this.header);
      return;
    }
    this.header = names;
    this.#build = arrayBuilder(width);
    if (as === "bytes") this.#convert = toBytes;
    else if (typeof as === "object") this.#convert = as.bind(names);
  }

  /** A bad header always ends the read, since the next row would be taken for it. */
  #report(row: BadRow): undefined {
    const { onBadRow } = this.#options;
    if (onBadRow === undefined || this.#awaitsHeader) throw new BadRowError(row);
    onBadRow(row);
  }
}
