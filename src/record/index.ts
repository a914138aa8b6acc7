/** Typed rows: one schema value decodes cells, encodes rows, and gives the row's TypeScript type. */

export { byColumns } from "./column-schema.js";
export type { ColumnSpec, DateOrder, DecimalMark, Spelling } from "./column-spec.js";
export { RawText, type Field } from "./field.js";
export { field, type CustomField } from "./fields.js";
export type { JsonValue } from "./json-text.js";
export { Misfit } from "./misfit.js";
export { RowProblem, type RowDecoder } from "./row-decoder.js";
export { byName, byPosition, encoder, tuple, type Encoder, type RowOf, type Schema, type ValueOf } from "./schema.js";
