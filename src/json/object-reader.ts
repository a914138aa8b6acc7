import { quoted } from "../errors.js";
import { convertFrames, faultError, parseFrame } from "./frames.js";
import { CLOSE_OBJECT, COMMA, JsonFault, type JsonScanner, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from "./json-scanner.js";
import { LineFramer } from "./line-framer.js";
import { ValueFramer } from "./value-framer.js";

export { sniffJson } from "./sniff.js";

/** A string's value, or the compact JSON of anything else, with every digit as it was written. */
export type ObjectCell = string | { literal: string };

/** One object, or why it is no row. Neighbours with the same keys in the same order share one `keys`: leave it as is. */
export type ObjectRow =
  | { line: number; raw: string; keys: string[]; cells: ObjectCell[] }
  | { line: number; raw: string; problem: { code: string; message: string } };

export interface ObjectOptions {
  /** `json` is one array of objects, or objects one after another in any layout. */
  format: "ndjson" | "json";
  maxRowBytes: number;
  /** A row's own object is the first level. */
  maxDepth: number;
  /** An object with more is a `too_many_columns` problem, and is read no further. */
  maxKeys?: number;
}

/**
 * Batches of rows from UTF-8 with no byte-order mark. They may be kept. Broken syntax costs NDJSON one line; in `json`
 * it is an error, as there is no telling where the next row starts.
 */
export function readObjects(source: AsyncIterable<Uint8Array>, options: ObjectOptions): AsyncIterable<ObjectRow[]> {
  const { format, maxRowBytes, maxDepth, maxKeys = Infinity } = options;
  const framer = format === "ndjson" ? new LineFramer(maxRowBytes) : new ValueFramer("either", maxRowBytes);
  const parser = new ObjectParser();
  const parse = (scanner: JsonScanner) => parser.cells(scanner, maxKeys);
  return convertFrames(source, framer, (frame): ObjectRow => {
    const { line, text: raw } = frame;
    const cells = parseFrame(frame, maxDepth, parse);
    if (!(cells instanceof JsonFault)) return { line, raw, keys: parser.keys, cells };
    if (format === "json" && cells.code === "invalid_json") throw faultError(frame, cells);
    return { line, raw, problem: { code: cells.code, message: cells.message } };
  });
}

class ObjectParser {
  /** Those of the last object read. They are known to be distinct, so the next is checked only if it differs. */
  keys: string[] = [];

  cells(scanner: JsonScanner, maxKeys: number): ObjectCell[] {
    if (!scanner.take(OPEN_OBJECT)) {
      const value = scanner.compact(0);
      scanner.expectEnd();
      scanner.fail("not_an_object", `A row must be a JSON object, and this is ${quoted(value, 20)}.`);
    }
    const cells: ObjectCell[] = [];
    let newKeys: string[] | undefined;
    if (!scanner.take(CLOSE_OBJECT)) {
      do {
        if (cells.length === maxKeys)
          scanner.fail("too_many_columns", `The row has more than ${maxKeys} keys (limits.maxColumns).`);
        const key = scanner.key();
        if (newKeys === undefined && key !== this.keys[cells.length]) newKeys = this.keys.slice(0, cells.length);
        newKeys?.push(key);
        cells.push(readCell(scanner));
      } while (scanner.take(COMMA));
      scanner.expect(CLOSE_OBJECT, "a comma or }");
    }
    if (scanner.text.includes("\\u")) refuseHalfCharacters(scanner, [...(newKeys ?? []), ...cells]);
    if (newKeys !== undefined) this.keys = distinct(scanner, newKeys);
    else if (cells.length < this.keys.length) this.keys = this.keys.slice(0, cells.length);
    return cells;
  }
}

function readCell(scanner: JsonScanner): ObjectCell {
  const first = scanner.peek();
  if (first === QUOTE) return scanner.string();
  return { literal: first === OPEN_OBJECT || first === OPEN_ARRAY ? scanner.compact(1) : scanner.scalar() };
}

function distinct(scanner: JsonScanner, keys: string[]): string[] {
  const seen = new Set<string>();
  for (const key of keys) {
    if (seen.has(key)) scanner.repeatedKey(key);
    seen.add(key);
  }
  return keys;
}

/** UTF-8 cannot hold half of a surrogate pair, so writing one out would change it without a word. */
function refuseHalfCharacters(scanner: JsonScanner, cells: ObjectCell[]): void {
  for (const cell of cells) {
    if (typeof cell === "string" && /\p{Cs}/u.test(cell)) {
      scanner.fail(
        "invalid_encoding",
        `The string ${quoted(cell)} has half of a surrogate pair, which is no character.`,
      );
    }
  }
}
