/** How a delimited text spells its rows. */
export interface Dialect {
  /** Between fields. Any text, NUL included. */
  delimiter: string;
  /** Opens a quoted field; null if fields are never quoted. */
  quote: string | null;
  /** Closes a quoted field, where that differs from `quote`. */
  closeQuote?: string;
  /** Makes the next character text; absent if quotes are escaped by doubling alone. */
  escape?: string;
  /** Whether `escape` also works outside quotes. */
  escapeUnquoted?: boolean;
  /** Ends a row. When reading, absent means any of LF, CRLF and CR. */
  terminator?: string;
  /** Drops spaces before each field (`start`), or before and after it (`both`). Quoted text is kept whole. */
  trim?: "start" | "both";
  /** A line that starts with this is no row. */
  comment?: string;
}
