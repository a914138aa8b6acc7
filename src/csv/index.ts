// rowmill/csv: delimited text, read and written as arrays, objects, bytes or typed records.
export { RowmillError } from "../errors.js";
export { type BadRow, BadRowError } from "./bad-row.js";
export type { Dialect } from "./dialect.js";
export { dialects } from "./dialects.js";
export { CsvDocument, type DocumentOptions } from "./document.js";
export { escapeQuotes, unescapeQuotes } from "./escaping.js";
export type { Quoting } from "./line-writer.js";
export { createParser, parseCsv, type Parser, parseRow } from "./parse.js";
export { type CsvInput, type CsvReader, readCsv, readCsvFile } from "./read.js";
export type { Detected, ParseOptions, ReadFileOptions, ReadOptions, RowAs, RowForm } from "./read-options.js";
export type { Cell, FormatOptions } from "./row-formatter.js";
export { mapCsvFile, transformCsv } from "./transform.js";
export { formatCsv, formatRow, writeCsv, type WriteOptions } from "./write.js";
export { writeCsvFile, type WriteFileOptions } from "./write-file.js";
