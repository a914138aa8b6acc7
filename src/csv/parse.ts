import { RowmillError, SpecError } from "../errors.js";
import { resolveDialect } from "./dialects.js";
import { type ParseOptions, type RowAs, type RowForm, splitOptionsOf } from "./read-options.js";
import { RowAssembler } from "./row-assembler.js";
import { openSplitter } from "./splitter.js";
import type { Splitter } from "./text-batch.js";
import { type Chunk, NO_BYTES, Utf8Input } from "./utf8-input.js";

/** The rows of a whole string or buffer. */
export function parseCsv<Form extends RowForm = "arrays">(
  input: Chunk,
  options: ParseOptions<Form> = {},
): RowAs<Form>[] {
  const rows: RowAs<Form>[] = [];
  const reader = new ChunkReader(options, rows, () => {});
  reader.push(input);
  reader.end();
  return rows;
}

/** The one row that the input holds. There is no header by default, and more or fewer rows are an error. */
export function parseRow<Form extends RowForm = "arrays">(
  input: Chunk,
  options: Omit<ParseOptions<Form>, "onBadRow"> = {},
): RowAs<Form> {
  const rows = parseCsv<Form>(input, { ...options, header: options.header ?? false });
  if (rows.length === 1) return rows[0]!;
  throw new RowmillError("not_one_row", `The input holds ${rows.length} rows, not one. Read it with parseCsv.`);
}

/** Reads chunks that are pushed by hand. After `end`, `close` or an error it takes no more. */
export interface Parser {
  /** The names of the columns, once they are known. */
  readonly header: readonly string[] | undefined;
  /** Hands the rows that this chunk completes to `onRow`. The chunk may be used again afterwards. */
  push(chunk: Chunk): void;
  /** Hands over the rest, and closes. */
  end(): void;
  /** Gives up what is left unread. A second call does nothing. */
  close(): void;
}

/** A parser that calls `onRow` with each row, in order. */
export function createParser<Form extends RowForm = "arrays">(
  options: ParseOptions<Form> & { onRow: (row: RowAs<Form>) => void },
): Parser {
  const rows: RowAs<Form>[] = [];
  const handOver = (): void => {
    for (const row of rows.splice(0)) if (!reader.isClosed) options.onRow(row);
  };
  const reader = new ChunkReader(options, rows, handOver);
  return reader;
}

class ChunkReader<Row> implements Parser {
  isClosed = false;
  readonly #input: Utf8Input;
  readonly #assembler: RowAssembler<Row>;
  readonly #splitter: Splitter;
  readonly #rows: Row[];
  readonly #afterBatch: () => void;
  #isReading = false;

  constructor(options: ParseOptions<RowForm>, rows: Row[], afterBatch: () => void) {
    this.#input = new Utf8Input(options.encoding);
    this.#assembler = new RowAssembler(options);
    this.#splitter = openSplitter(resolveDialect(options.dialect), splitOptionsOf(options));
    this.#rows = rows;
    this.#afterBatch = afterBatch;
  }

  get header(): readonly string[] | undefined {
    return this.#assembler.header;
  }

  push(chunk: Chunk): void {
    this.#read(() => this.#input.push(chunk), false);
  }

  end(): void {
    this.#read(() => this.#input.end(), true);
  }

  close(): void {
    this.isClosed = true;
    // A callback may close the parser while a batch still lies in the kernel.
    if (!this.#isReading) this.#splitter.close();
  }

  #read(pieces: () => Iterable<Uint8Array>, isLast: boolean): void {
    if (this.isClosed) throw new SpecError("parser_closed", "This parser has ended. Create another.");
    if (this.#isReading) throw new SpecError("parser_busy", "A parser cannot be given input from its own callback.");
    let staysOpen = false;
    this.#isReading = true;
    try {
      for (const bytes of pieces()) this.#split(bytes, false);
      if (isLast) this.#split(NO_BYTES, true);
      staysOpen = !isLast && !this.isClosed;
    } finally {
      this.#isReading = false;
      if (!staysOpen) this.close();
    }
  }

  #split(bytes: Uint8Array, isLast: boolean): void {
    if (this.isClosed) return;
    for (const batch of this.#splitter.split(bytes, isLast)) {
      try {
        this.#assembler.take(batch, this.#rows);
      } finally {
        this.#afterBatch();
      }
      if (this.isClosed) return;
    }
  }
}
