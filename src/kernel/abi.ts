// What the kernel and its wrapper agree on. This file is both AssemblyScript and TypeScript.

/** How the scanner found a row. Those from `Blank` on are not numbered as rows. */
export enum RowState {
  Regular,
  /** It had a stray quote, which was read as text. */
  Irregular,
  /** A quote opened and never properly closed. The row is its first line alone, and has no fields. */
  Unclosed,
  Blank,
  Comment,
}

/** The 32-bit words of a row's entry, in the order of the kernel's `Row` class. */
export enum RowWord {
  Ends,
  FieldCount,
  Start,
  End,
  Line,
  Number,
  State,
  Dropped,
  Count,
}

/** Why a scan ended. */
export enum ScanStop {
  /** It has the rows or bytes that were asked for. */
  Full,
  /** No whole row is left. */
  Drained,
  RowTooLong,
}

/** What a cell holds. All but `Text` and `Null` are in canonical form. */
export enum CellKind {
  Text,
  Null,
  Number,
  Boolean,
  Json,
  Date,
  Time,
  Timestamp,
}

/** A cell is two words: its address, then its length in bytes shifted over its kind. */
export const CELL_KIND_BITS = 3;

/** The check that lets a field be copied as it is. A field that fails goes to the TypeScript field type. */
export enum Form {
  Anything,
  Nothing,
  Integer,
  Decimal,
  Boolean,
  Date,
  Timestamp,
}

/** Stands for a token that the dialect lacks. It never occurs in UTF-8. */
export const NO_BYTE = 0xff;

/** Every region has this many spare bytes after it, since the kernel loads and stores whole vectors. */
export const SLACK_BYTES = 128;

/** The size of the table in which the header's names are marked, a byte for each signature. */
export const SIGNATURES = 4096;
