import type { Column } from "./column-spec.js";
import type { Field } from "./field.js";

/** The field that reads a column's cells. Build it once per column. */
export declare function fieldOf(column: Column): Field<unknown>;
