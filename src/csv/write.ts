import type { Source } from "../stream/types.js";
import { encode } from "../text/encode.js";
import { type Cells, type Encoded, type FormatOptions, type Formatting, RowFormatter } from "./row-formatter.js";

/** Options of `writeCsv`. */
export interface WriteOptions extends FormatOptions {
  /** The default is UTF-8. A character that the encoding lacks is an error. */
  encoding?: string;
  /** Starts with a byte-order mark. By default only plain "utf-16" and "utf-32" do. */
  mark?: boolean;
}

/** Rows to write: a collection or a source. */
export type Rows<Row> = Iterable<Row> | Source<Row>;

const CHUNK_CHARACTERS = 32_768;

/** One row with its terminator, and no header. */
export function formatRow<Row>(row: NoInfer<Row>, options: FormatOptions & Encoded<Row>): string;
export function formatRow<Row extends Cells<Row>>(row: Row, options?: FormatOptions & { as?: never }): string;
export function formatRow<Row>(row: Row, options: Formatting<Row> = {}): string {
  return new RowFormatter({ ...options, header: false }).row(row);
}

/** Rows as one string. */
export function formatCsv<Row>(rows: Iterable<NoInfer<Row>>, options: FormatOptions & Encoded<Row>): string;
export function formatCsv<Row extends Cells<Row>>(
  rows: Iterable<Row>,
  options?: FormatOptions & { as?: never },
): string;
export function formatCsv<Row>(rows: Iterable<Row>, options: Formatting<Row> = {}): string {
  const formatter = new RowFormatter(options);
  let text = "";
  for (const row of rows) text += formatter.row(row);
  return text + formatter.header();
}

/** Rows as chunks of bytes. An error comes after the rows before it. */
export function writeCsv<Row>(rows: Rows<NoInfer<Row>>, options: WriteOptions & Encoded<Row>): Source<Uint8Array>;
export function writeCsv<Row extends Cells<Row>>(
  rows: Rows<Row>,
  options?: WriteOptions & { as?: never },
): Source<Uint8Array>;
export function writeCsv<Row>(rows: Rows<Row>, options: WriteOptions & Formatting<Row> = {}): Source<Uint8Array> {
  return bytesOf(rows, new RowFormatter(options), options);
}

/** `lead` is written before the first row. */
export function bytesOf<Row>(
  rows: Rows<Row>,
  formatter: RowFormatter<Row>,
  { encoding, mark }: WriteOptions,
  lead = "",
): Source<Uint8Array> {
  return encode(encoding, { mark })(textOf(rows, formatter, lead));
}

async function* textOf<Row>(rows: Rows<Row>, formatter: RowFormatter<Row>, text: string): Source<string> {
  const isFullWith = (row: Row): boolean => (text += formatter.row(row)).length >= CHUNK_CHARACTERS;
  const taken = (): string => {
    const full = text;
    text = "";
    return full;
  };
  try {
    if (Symbol.asyncIterator in Object(rows)) {
      for await (const row of rows) if (isFullWith(row)) yield taken();
    } else {
      for (const row of rows as Iterable<Row>) if (isFullWith(row)) yield taken();
    }
    text += formatter.header();
  } catch (error) {
    if (text !== "") yield text;
    throw error;
  }
  if (text !== "") yield text;
}
