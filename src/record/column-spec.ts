/** The types that a job's column may have. */
export const FIELD_TYPES = [
  "text",
  "char",
  "bytes",
  "boolean",
  "int8",
  "int16",
  "int32",
  "int64",
  "uint8",
  "uint16",
  "uint32",
  "uint64",
  "integer",
  "float",
  "decimal",
  "date",
  "time",
  "timestamp",
  "enum",
  "json",
  "ignored",
] as const;

export type FieldType = (typeof FIELD_TYPES)[number];

export type DecimalMark = "." | ",";

export type DateOrder = "dmy" | "mdy" | "ymd";

/** How a file writes its values. A value that could be read in two ways is refused unless an option here settles it. */
export interface Spelling {
  /** The decimal mark. The other of the two marks then groups thousands. */
  decimal?: DecimalMark;
  /** The one mark that groups thousands, or `""` for none. */
  thousands?: string;
  /** The order of a date such as `03/04/2024`. ISO dates are read whatever it is. */
  dateOrder?: DateOrder;
  /** Reads numbers as a spreadsheet's day counts, in this date system. */
  dateSerials?: 1900 | 1904;
  /** The zone of timestamps that give none: a name such as `Europe/Paris`, or an offset such as `+02:00`. */
  timeZone?: string;
  /** The words for "no value", in place of the usual ones. Case is ignored. */
  nullWords?: string[];
  /** The words for true, in place of the usual ones. Case is ignored. */
  trueWords?: string[];
  /** The words for false, in place of the usual ones. Case is ignored. */
  falseWords?: string[];
}

/** What a source column holds: the input's address, or the row's line or number. */
export type ColumnSource = "object" | "line" | "row";

/** A column as a job declares it. */
export interface ColumnSpec extends Spelling {
  name: string;
  /** The header name, or the position from 1, if it is not `name`. */
  from?: string | number;
  type?: FieldType;
  /** The members of an enum. */
  values?: string[];
  required?: boolean;
  /** Stands in when the column is missing or the cell is empty. */
  default?: string | number | boolean | null;
  /** A constant. */
  value?: string | number | boolean | null;
  source?: ColumnSource;
}

/** A column with every question settled. Plain JSON, so that it is saved with the job and survives a resume. */
export interface Column {
  name: string;
  type: FieldType;
  /** The type is a guess, so a value that does not fit is written as text and costs no row. */
  inferred: boolean;
  required: boolean;
  /** The field's index from 0. Absent for constants, source columns, and columns that the file lacks. */
  index?: number;
  source?: ColumnSource;
  /** Canonical text of the constant or the default. With neither this nor `index` nor `source`, every value is null. */
  fallback?: string;
  values?: string[];
  spelling: Spelling;
}
