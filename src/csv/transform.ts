import { stat } from "node:fs/promises";
import { quoted, SpecError } from "../errors.js";
import { flatMap } from "../stream/pipes.js";
import type { Awaitable, Pipe, Sink } from "../stream/types.js";
import { type CsvInput, readCsv, readCsvFile } from "./read.js";
import type { ReadFileOptions, ReadOptions, RowAs, RowForm } from "./read-options.js";
import { type Formatting, RowFormatter } from "./row-formatter.js";
import { bytesOf, type Rows, type WriteOptions } from "./write.js";
import { type WriteFileOptions, writeRows } from "./write-file.js";

/** Reads CSV, passes its rows through a pipe, and writes them as CSV to a sink of bytes. Gives the sink's result. */
export async function transformCsv<Out extends object, Result, Form extends RowForm = "arrays">(
  input: CsvInput,
  pipe: Pipe<RowAs<NoInfer<Form>>, Out>,
  sink: Sink<Uint8Array, Result>,
  { read, write = {} }: { read?: ReadOptions<Form>; write?: WriteOptions & Formatting<NoInfer<Out>> } = {},
): Promise<Result> {
  const rows = readCsv(input, read);
  return sink(bytesOf(pipe(rows), new RowFormatter<Out>(write, () => rows.header), write));
}

/** Writes, for each row of one file, any number of rows to another. Gives the number written. */
export async function mapCsvFile<Out extends object, Form extends RowForm = "arrays">(
  from: string | URL,
  to: string | URL,
  expand: (row: RowAs<NoInfer<Form>>) => Awaitable<Rows<Out>>,
  { read, write = {} }: { read?: ReadFileOptions<Form>; write?: WriteFileOptions & Formatting<NoInfer<Out>> } = {},
): Promise<number> {
  const [input, output] = await Promise.all([
    stat(from, { bigint: true }),
    stat(to, { bigint: true }).catch(() => undefined),
  ]);
  if (input.isFile() && input.dev === output?.dev && input.ino === output.ino) {
    const message = `${quoted(String(to), 200)} is also the input, and would be lost. Write to another file, then rename it.`;
    throw new SpecError("same_file", message);
  }
  const rows = readCsvFile(from, read);
  return writeRows<Out>(to, flatMap(expand)(rows), write, () => rows.header);
}
