// Each option is declared here once. Validation, the JSON Schema and the reference page all come from it.
import * as z from "zod";
import { DEFAULT_LIMITS } from "../../limits.js";
import { FIELD_TYPES } from "../../record/column-spec.js";
import { canonicalEncoding } from "../../text/encoding-names.js";
import { OBJECT_FORMATS } from "./addresses.js";

/** An option that may be left out, with what the reference says of it. */
export function option<Schema extends z.ZodType>(schema: Schema, description: string): z.ZodOptional<Schema> {
  return schema.optional().describe(description);
}

const text = z.string().min(1);
const token = text.max(16);
const count = z.int().min(1);
const flag = z.boolean();
const scalar = z.union([z.string(), z.number(), z.boolean()]);
const words = z.array(z.string());
const encoding = text.refine((label) => canonicalEncoding(label) !== undefined, {
  error: "is no encoding that rowmill knows. Try utf-8, utf-16le, windows-1252 or shift_jis",
});

const spelling = {
  decimal: option(z.enum([".", ","]), "The decimal mark."),
  thousands: option(z.string().max(1), 'The mark that groups thousands, or `""` for none.'),
  dateOrder: option(z.enum(["dmy", "mdy", "ymd"]), "The order of a date such as 03/04/2024."),
  dateSerials: option(z.literal([1900, 1904]), "Reads numbers as a spreadsheet's day counts, in this date system."),
  timeZone: option(text, "The zone of timestamps that give none, such as `Europe/Paris` or `+02:00`."),
  nullWords: option(words, "The words for no value."),
  trueWords: option(words, "The words for true."),
  falseWords: option(words, "The words for false."),
};

const read = z.strictObject({
  format: option(z.enum(["csv", "xlsx", "json", "ndjson"]), "What the input holds."),
  compression: option(z.enum(["none", "gzip", "zstd", "bzip2", "zip"]), "How it is packed."),
  entry: option(text, "The file to read in a ZIP archive."),
  encoding: option(encoding, "The text encoding."),
  invalidBytes: option(
    z.enum(["reject", "replace"]),
    "Whether a bad byte rejects its row (default) or becomes U+FFFD.",
  ),
  delimiter: option(token, "Between fields."),
  quote: option(token.nullable(), "Opens a quoted field; null for none."),
  closeQuote: option(token, "Closes a quoted field, if not `quote`."),
  escape: option(token.nullable(), "Makes the next quote text, in place of doubling; null for none."),
  escapeUnquoted: option(flag, "Whether `escape` also works outside quotes."),
  terminator: option(token, "Ends a row, if not a line break."),
  trim: option(z.enum(["none", "start", "both"]), "Drops spaces before, or around, each field."),
  comment: option(token.nullable(), "Starts a line that is no row; null for none."),
  skipLines: option(z.int().min(0), "Lines, or a sheet's rows, to pass over before the header."),
  header: option(flag, "Whether the table has a header."),
  headerRows: option(count.max(20), "The rows that the header takes."),
  trailingDelimiter: option(flag, "Accepts empty fields after the last column."),
  padShortRows: option(flag, "Fills a short row with empty cells instead of rejecting it."),
  keepBlankRows: option(flag, "Keeps lines of only spaces and delimiters as rows. Default false."),
  keepRepeatedHeaders: option(flag, "Keeps lines that repeat the header as rows. Default false."),
  footer: option(flag, "Whether notes below the table are looked for and skipped. Default true."),
  sheet: option(z.union([text, count]), "A workbook's sheet, by name or by place from 1."),
  range: option(text, "The cells of the sheet to read, such as `B2:F100`."),
  ...spelling,
});

const column = z.strictObject({
  name: text.describe("The name in the output, and in the header unless `from` is set."),
  from: option(z.union([text, count]), "The header name, or the position from 1."),
  type: option(z.enum(FIELD_TYPES), "The type. A value that does not fit rejects its row."),
  values: option(words.min(1), "The members of an `enum`."),
  required: option(flag, "The header must have it, and an empty cell rejects its row."),
  default: option(scalar.nullable(), "Stands in for a missing column or an empty cell."),
  value: option(scalar.nullable(), "A constant."),
  source: option(z.enum(["object", "line", "row"]), "The input's address, or the row's line or number."),
  ...spelling,
});

const filter = z.strictObject({
  column: text.describe("An output column's name."),
  equals: option(scalar, "Keeps rows with this value."),
  notEquals: option(scalar, "Keeps rows with any other value, or none."),
  in: option(z.array(scalar), "Keeps rows with one of these."),
  notIn: option(z.array(scalar), "Keeps rows with none of these."),
  above: option(scalar, "Keeps rows with a greater value."),
  atLeast: option(scalar, "Keeps rows with this value or a greater one."),
  below: option(scalar, "Keeps rows with a lesser value."),
  atMost: option(scalar, "Keeps rows with this value or a lesser one."),
  contains: option(text, "Keeps rows whose text has this in it."),
  empty: option(flag, "Keeps rows with no value (true), or with one (false)."),
});

const output = z.strictObject({
  to: text.describe("A path, `-`, `s3://bucket/key` or `kafka://topic`."),
  format: option(z.enum(OBJECT_FORMATS), "By default from the extension; NDJSON on standard output."),
  compression: option(z.enum(["none", "gzip", "snappy", "lz4", "zstd"]), "Of Kafka batches; or `gzip` for an object."),
  ifExists: option(z.enum(["replace", "fail"]), "What to do if the object exists. Default `replace`."),
  parts: option(flag, "Writes one numbered object for each range, and a manifest."),
  serverSideEncryption: option(z.enum(["AES256", "aws:kms", "aws:kms:dsse"]), "S3's encryption."),
  kmsKeyId: option(text, "The key for `aws:kms`."),
  storageClass: option(text, "S3's storage class, such as `STANDARD_IA`."),
  key: option(text, "Kafka: the column that is each record's key."),
  ordered: option(flag, "Kafka: false gives up the file's order, so that workers can share the job."),
  largeNumbers: option(z.enum(["number", "string"]), "JSON and Kafka: how to write numbers of over 15 digits."),
  header: option(flag, "CSV and XLSX: writes the names. By default, unless the input had none and none are declared."),
  delimiter: option(token, "CSV: between fields."),
  quote: option(token.nullable(), "CSV: the quote; null for none."),
  escape: option(token, "CSV: put before a quote inside a field, in place of doubling."),
  quoting: option(z.enum(["needed", "always"]), "CSV: which fields are quoted."),
  lineEnd: option(z.enum(["lf", "crlf"]), "CSV: default `lf`."),
  encoding: option(encoding, "CSV: default `utf-8`."),
  bom: option(flag, "CSV: starts with a byte-order mark. By default only in UTF-16 and UTF-32."),
  guardFormulas: option(flag, "CSV: puts an apostrophe before text that a spreadsheet would run. Default true."),
  sheet: option(text, "XLSX: the sheet's name."),
  widths: option(z.record(z.string(), z.number().positive().max(255)), "XLSX: widths in characters, by column name."),
  formats: option(z.record(z.string(), text), "XLSX: number formats, by column name."),
  dateSystem: option(z.literal([1900, 1904]), "XLSX: default 1900."),
});

const COUNT_OR_SHARE = { error: "must be a count or a share such as 1%" };
const rejects = z.strictObject({
  to: option(text, "An NDJSON object, a topic, or `-` for standard error. By default beside the first output."),
  max: option(
    z.union([z.int().min(0), z.string().regex(/^\d+(\.\d+)?%$/, COUNT_OR_SHARE)], COUNT_OR_SHARE),
    "The job fails past this count, or share such as `1%`.",
  ),
});

export const limitsSchema = z.strictObject({
  maxRowBytes: option(count.max(64 << 20), `The longest row. Default ${DEFAULT_LIMITS.maxRowBytes}.`),
  maxColumns: option(count.max(99_999), `Default ${DEFAULT_LIMITS.maxColumns}.`),
  maxInflation: option(count, `How many times over compressed input may grow. Default ${DEFAULT_LIMITS.maxInflation}.`),
  inflationGraceBytes: option(
    count,
    `The size up to which it may grow freely. Default ${DEFAULT_LIMITS.inflationGraceBytes}.`,
  ),
  maxSharedStringsBytes: option(count, `Of an XLSX input. Default ${DEFAULT_LIMITS.maxSharedStringsBytes}.`),
  maxJsonDepth: option(count.max(1000), `Of JSON input. Default ${DEFAULT_LIMITS.maxJsonDepth}.`),
});

export const jobSpecSchema = z.strictObject({
  input: text.describe("A path, `-`, `s3://bucket/key` or an `http(s)://` address."),
  read: option(read, "How to read it. Whatever is absent is detected."),
  columns: option(z.array(column).min(1), "The columns to write. By default all, as text."),
  infer: option(flag, "Guesses the types of columns that declare none. By default only for XLSX outputs."),
  where: option(z.array(filter), "Keeps only the rows that pass every one of these."),
  transform: option(text, "A module that the worker's config lists, to map, filter or expand rows."),
  outputs: z.array(output).min(1).max(16).describe("Where the rows go. All come from one read."),
  rejects: option(rejects, "Where bad rows go, and how many are too many."),
  limits: option(limitsSchema, "Past one of these the job fails."),
});

/** A job: what to read, and where its rows go. */
export type JobSpec = z.infer<typeof jobSpecSchema>;
export type ReadSpec = z.infer<typeof read>;
export type FilterSpec = z.infer<typeof filter>;
export type OutputSpec = z.infer<typeof output>;
