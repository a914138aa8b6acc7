import { stat } from "node:fs/promises";
import { codeOf, quoted, RowmillError } from "../errors.js";
import { uniqueNames } from "../layout/column-names.js";
import { toBuffer } from "../stream/bytes.js";
import { Cursor } from "../stream/cursor.js";
import { fromFile, toFile } from "../stream/files.js";
import { first } from "../stream/sinks.js";
import { loadCodec } from "../text/codec.js";
import { knownEncoding } from "../text/encoding-names.js";
import { findMark } from "../text/unicode-form.js";
import { isLineEnd } from "./dialects.js";
import { readCsvFile } from "./read.js";
import { type Cells, type Encoded, type Formatting, RowFormatter } from "./row-formatter.js";
import { bytesOf, type Rows, type WriteOptions } from "./write.js";

/** Options of `writeCsvFile`. */
export interface WriteFileOptions extends WriteOptions {
  /** Adds to the file. If it has a header already, that is not written again, and objects follow its order. */
  append?: boolean;
}

type Path = string | URL;

/** Writes rows to a file, and gives their number. After an error the file holds what came before it. */
export function writeCsvFile<Row>(
  path: Path,
  rows: Rows<NoInfer<Row>>,
  options: WriteFileOptions & Encoded<Row>,
): Promise<number>;
export function writeCsvFile<Row extends Cells<Row>>(
  path: Path,
  rows: Rows<Row>,
  options?: WriteFileOptions & { as?: never },
): Promise<number>;
export function writeCsvFile<Row>(
  path: Path,
  rows: Rows<Row>,
  options: WriteFileOptions & Formatting<Row> = {},
): Promise<number> {
  return writeRows(path, rows, options);
}

export async function writeRows<Row>(
  path: Path,
  rows: Rows<Row>,
  given: WriteFileOptions & Formatting<Row>,
  knownOrder?: () => readonly string[] | undefined,
): Promise<number> {
  const sizeBytes = given.append ? await sizeOf(path) : 0;
  const { options, lead, formatter } =
    sizeBytes > 0
      ? await continuation(path, sizeBytes, given)
      : { options: given, lead: "", formatter: new RowFormatter(given, knownOrder) };
  const bytes = new Cursor(bytesOf(rows, formatter, options, lead));
  try {
    // A source that fails at once, as a missing input does, must not cost the file its contents.
    await bytes.peek();
    await toFile(path, { append: given.append })(bytes);
  } finally {
    await bytes.close();
  }
  return formatter.rowCount;
}

async function sizeOf(path: Path): Promise<number> {
  try {
    return (await stat(path)).size;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return 0;
    throw error;
  }
}

/** How to go on in a file that is not empty: in its byte order, under its header, and on a line of its own. */
async function continuation<Row>(
  path: Path,
  sizeBytes: number,
  given: WriteFileOptions & Formatting<Row>,
): Promise<{ options: WriteOptions; lead: string; formatter: RowFormatter<Row> }> {
  const family = given.encoding === undefined ? undefined : knownEncoding(given.encoding);
  const mark = findMark(await toBuffer()(fromFile(path, { lengthBytes: 4 })), family);
  const encoding = mark?.encoding ?? family ?? "utf-8";
  const { dialect, header = true } = given;
  const existing = header ? await first<string[]>()(readCsvFile(path, { dialect, encoding })) : undefined;
  const names = given.columns ?? given.as?.header;
  if (existing && names && JSON.stringify(existing) !== JSON.stringify(names)) {
    throw new RowmillError(
      "header_mismatch",
      `${quoted(String(path), 200)} has the header ${quoted(existing.join(), 200)}, not ${quoted(names.join(), 200)}. ` +
        "Append the same columns, or set header: false.",
    );
  }

  const terminator = dialect?.terminator ?? "\n";
  const ends = (isLineEnd(terminator) ? ["\n", "\r"] : [terminator]).map((end) =>
    loadCodec(encoding).fromUtf8(Buffer.from(end)),
  );
  const tail = await toBuffer()(fromFile(path, { offsetBytes: Math.max(sizeBytes - ends[0]!.length, 0) }));
  const isEnded = sizeBytes === mark?.markBytes || ends.some((end) => Buffer.compare(end, tail) === 0);
  const options = { ...given, encoding, mark: false, header: header && existing === undefined };
  const formatter = new RowFormatter(options);
  if (existing) formatter.follow(uniqueNames(existing, existing.length));
  return { options, lead: isEnded ? "" : terminator, formatter };
}
