/** Has the field type rewrite a cell that holds its field's text, or drop the row. */
export declare function settle(row: u32, column: u32): void;
