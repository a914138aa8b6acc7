import { Cursor } from "../stream/cursor.js";
import { type FileOrHandle, fromFile } from "../stream/files.js";
import { append } from "../stream/sources.js";
import type { Source } from "../stream/types.js";
import type { Dialect } from "./dialect.js";
import { resolveDialect } from "./dialects.js";
import { eachRow } from "./each-row.js";
import {
  checkWhole,
  type Detected,
  type ReadFileOptions,
  type ReadOptions,
  type RowAs,
  type RowForm,
  splitOptionsOf,
} from "./read-options.js";
import { RowAssembler } from "./row-assembler.js";
import { isKernelDialect } from "./scan-rules.js";
import { openSplitter } from "./splitter.js";
import type { SplitOptions, TextBatch } from "./text-batch.js";
import { type Chunk, NO_BYTES, Utf8Input } from "./utf8-input.js";

/** CSV text: whole, or in chunks such as a Node or web stream gives. */
export type CsvInput = Chunk | Iterable<Chunk> | Source<Chunk>;

/** A source of rows. Nothing is opened until it is read, and all is released when the reading stops. */
export interface CsvReader<Row> extends Source<Row> {
  /** The same rows in arrays, none of them empty. This is the fast way: it saves an `await` for each row. */
  batches(): Source<Row[]>;
  /** The names of the columns in their order, once the header has been read. */
  readonly header: readonly string[] | undefined;
  /** What `detect` found, once reading has begun. */
  readonly detected: Detected | undefined;
}

const FILE_CHUNK_BYTES = 1 << 20;
const MAX_THREADS = 64;

/** The rows of a stream. An error comes after the rows before it. */
export function readCsv<Form extends RowForm = "arrays">(
  input: CsvInput,
  options: ReadOptions<Form> = {},
): CsvReader<RowAs<Form>> {
  return new Reader(
    append<Chunk>(typeof input === "string" || ArrayBuffer.isView(input) ? [input] : input),
    options,
    1,
  );
}

/** The rows of a file, read on this thread or on several. */
export function readCsvFile<Form extends RowForm = "arrays">(
  file: FileOrHandle,
  options: ReadFileOptions<Form> = {},
): CsvReader<RowAs<Form>> {
  const { threads = 1 } = options;
  checkWhole("threads", threads, MAX_THREADS);
  return new Reader(fromFile(file, { chunkBytes: FILE_CHUNK_BYTES, reuseBuffer: true }), options, threads);
}

class Reader<Row> implements CsvReader<Row> {
  detected: Detected | undefined;
  readonly #source: Source<Chunk>;
  readonly #options: ReadOptions<RowForm>;
  readonly #threads: number;
  #assembler: RowAssembler<Row> | undefined;

  constructor(source: Source<Chunk>, options: ReadOptions<RowForm>, threads: number) {
    this.#source = source;
    this.#options = options;
    this.#threads = threads;
  }

  get header(): readonly string[] | undefined {
    return this.#assembler?.header;
  }

  [Symbol.asyncIterator](): AsyncIterator<Row> {
    return eachRow(this.batches());
  }

  async *batches(): AsyncGenerator<Row[]> {
    const chunks = new Cursor(this.#source);
    try {
      // Pulled before the options can be refused, since only a source that has been started can be closed.
      await chunks.peek();
      const assembler = (this.#assembler = new RowAssembler<Row>(this.#options));
      for await (const batch of await this.#open(chunks)) {
        const rows: Row[] = [];
        try {
          assembler.take(batch, rows);
        } catch (error) {
          if (rows.length > 0) yield rows;
          throw error;
        }
        if (rows.length > 0) yield rows;
      }
    } finally {
      await chunks.close();
    }
  }

  async #open(chunks: Cursor<Chunk>): Promise<Source<TextBatch>> {
    const options = this.#options;
    const found = options.detect
      ? await (await import("./detect-reading.js")).detectReading(chunks, options)
      : undefined;
    this.detected = found?.detected;
    const { dialect: given, encoding } = this.detected ?? options;
    const dialect = resolveDialect(given);
    const hintBytes = found?.hintBytes ?? 0;
    const text = utf8Of(chunks, new Utf8Input(encoding), hintBytes);
    const splitOptions = { ...splitOptionsOf(options), firstLine: hintBytes > 0 ? 2 : 1 };
    if (this.#threads === 1 || !isKernelDialect(dialect)) return splitInOrder(text, dialect, splitOptions);
    const { splitOnThreads } = await import("./parallel.js");
    return splitOnThreads(text, dialect, splitOptions, this.#threads);
  }
}

async function* utf8Of(chunks: Source<Chunk>, input: Utf8Input, skipBytes: number): Source<Uint8Array> {
  function* unskipped(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const bytes of pieces) {
      yield bytes.subarray(skipBytes);
      skipBytes = Math.max(skipBytes - bytes.length, 0);
    }
  }
  for await (const chunk of chunks) yield* unskipped(input.push(chunk));
  yield* unskipped(input.end());
}

async function* splitInOrder(text: Source<Uint8Array>, dialect: Dialect, options: SplitOptions): Source<TextBatch> {
  const splitter = openSplitter(dialect, options);
  try {
    for await (const bytes of text) yield* splitter.split(bytes, false);
    yield* splitter.split(NO_BYTES, true);
  } finally {
    splitter.close();
  }
}
