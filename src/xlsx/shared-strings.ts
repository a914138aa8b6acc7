import { quoted, SpecError } from "../errors.js";
import type { Row } from "./cell-values.js";
import { MAIN_NAMESPACE, textElement, XML_DECLARATION } from "./xml-text.js";

/** A table of distinct strings, each numbered by its position from 0. Cells refer to them by number. */
export type SharedStrings = readonly string[];

/** The distinct plain strings of some rows, in the order in which they first appear. */
export async function collectSharedStrings(rows: AsyncIterable<Row> | Iterable<Row>): Promise<SharedStrings> {
  const strings = new Set<string>();
  for await (const row of rows) {
    for (const cell of "cells" in row ? row.cells : row) {
      const value = typeof cell === "object" && cell !== null && "style" in cell ? cell.value : cell;
      if (typeof value === "string") strings.add(value);
    }
  }
  return [...strings];
}

/** The number of each string. Refuses a table with a gap or a repeat. */
export function numberStrings(strings: SharedStrings): Map<string, number> {
  const numbers = new Map<string, number>();
  for (const [index, text] of strings.entries()) {
    if (typeof text !== "string" || numbers.has(text)) {
      const what = typeof text === "string" ? `repeats ${quoted(text)}` : "is missing";
      throw new SpecError("invalid_shared_strings", `Shared string ${index} ${what}. Each must be a distinct string.`);
    }
    numbers.set(text, index);
  }
  return numbers;
}

/** The XML of the table's part, a little at a time. */
export function* sharedStringsXml(strings: SharedStrings): Iterable<string> {
  yield `${XML_DECLARATION}<sst xmlns="${MAIN_NAMESPACE}" uniqueCount="${strings.length}">`;
  for (const text of strings) yield `<si>${textElement(text)}</si>`;
  yield "</sst>";
}
