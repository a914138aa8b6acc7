import type { Layout, LayoutOptions, LayoutRow } from "./layout.js";

export type { Layout, LayoutOptions, LayoutRow };

/** So far takes the first row for the header. */
export function detectLayout(rows: LayoutRow[], _options: LayoutOptions): Layout {
  return { names: rows[0]?.fields ?? [], header: true, headerRows: 1, firstDataIndex: Math.min(1, rows.length), skipped: [], trailingDelimiter: false, padShortRows: false, warnings: [] };
}
