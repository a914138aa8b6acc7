import { DEFAULT_LIMITS } from "../limits.js";
import { type ExactNumber, numberOf } from "./exact-number.js";
import { convertFrames, faultError, type Framer, parseFrame } from "./frames.js";
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  JsonFault,
  type JsonScanner,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "./json-scanner.js";
import { LineFramer } from "./line-framer.js";
import { ValueFramer } from "./value-framer.js";

/** A value that was read. A number that a `number` would round is an `ExactNumber`. */
export type JsonValue = null | boolean | number | ExactNumber | string | JsonValue[] | { [key: string]: JsonValue };

/** JSON in UTF-8, whole or in chunks. A byte-order mark is passed over. */
export type JsonSource = string | Uint8Array | AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** The limits of a reader. */
export interface ReadOptions {
  /** The most bytes in one line, value or element: 16 MiB by default. */
  maxRowBytes?: number;
  /** The most levels of nesting in one: 128 by default, and 1,000 at most. */
  maxDepth?: number;
}

/** A line of NDJSON that could not be read. */
export interface BadLine {
  /** From 1. */
  line: number;
  raw: string;
  code: string;
  message: string;
}

/** The options of `readNdjson`. */
export interface NdjsonOptions extends ReadOptions {
  /** Takes each bad line, and reading goes on. Without it, the first is an error. */
  onBadLine?: (bad: BadLine) => void | Promise<void>;
}

/** Values are built by recursion, and the stack has room for this. */
const HIGHEST_MAX_DEPTH = 1000;
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

/** The value on each line. Blank lines are passed over. */
export function readNdjson(source: JsonSource, options: NdjsonOptions = {}): AsyncIterable<JsonValue> {
  return readValues(source, new LineFramer(options.maxRowBytes ?? DEFAULT_LIMITS.maxRowBytes), options);
}

/** Values that follow one another, with any spaces or none between them. */
export function readJsonValues(source: JsonSource, options: ReadOptions = {}): AsyncIterable<JsonValue> {
  return readValues(source, new ValueFramer("values", options.maxRowBytes ?? DEFAULT_LIMITS.maxRowBytes), options);
}

/** The elements of one array, however long it is. */
export function readJsonArray(source: JsonSource, options: ReadOptions = {}): AsyncIterable<JsonValue> {
  return readValues(source, new ValueFramer("array", options.maxRowBytes ?? DEFAULT_LIMITS.maxRowBytes), options);
}

async function* readValues(source: JsonSource, framer: Framer, options: NdjsonOptions): AsyncIterable<JsonValue> {
  const maxDepth = Math.min(options.maxDepth ?? DEFAULT_LIMITS.maxJsonDepth, HIGHEST_MAX_DEPTH);
  const input = typeof source === "string" ? Buffer.from(source) : source;
  const chunks = input instanceof Uint8Array ? [input] : input;
  for await (const frames of convertFrames(withoutMark(chunks), framer, (frame) => frame)) {
    for (const frame of frames) {
      const value = parseFrame(frame, maxDepth, (scanner) => parseValue(scanner, 1));
      if (!(value instanceof JsonFault)) yield value;
      else if (options.onBadLine === undefined) throw faultError(frame, value);
      else await options.onBadLine({ line: frame.line, raw: frame.text, code: value.code, message: value.message });
    }
  }
}

async function* withoutMark(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (head === undefined) {
      yield chunk;
      continue;
    }
    const wantedBytes: number = BYTE_ORDER_MARK.length - head.length;
    head = Buffer.concat([head, chunk.subarray(0, wantedBytes)]);
    if (head.length < BYTE_ORDER_MARK.length) continue;
    if (!head.equals(BYTE_ORDER_MARK)) yield head;
    head = undefined;
    yield chunk.subarray(wantedBytes);
  }
  if (head !== undefined) yield head;
}

function parseValue(scanner: JsonScanner, depth: number): JsonValue {
  if (scanner.peek() === QUOTE) return scanner.string();
  if (scanner.take(OPEN_OBJECT)) return parseObject(scanner, depth);
  if (scanner.take(OPEN_ARRAY)) return parseArray(scanner, depth);
  const text = scanner.scalar();
  if (text === "null") return null;
  return text === "true" || text === "false" ? text === "true" : numberOf(text);
}

function parseArray(scanner: JsonScanner, depth: number): JsonValue {
  scanner.checkDepth(depth);
  const items: JsonValue[] = [];
  if (scanner.take(CLOSE_ARRAY)) return items;
  do items.push(parseValue(scanner, depth + 1));
  while (scanner.take(COMMA));
  scanner.expect(CLOSE_ARRAY, "a comma or ]");
  return items;
}

function parseObject(scanner: JsonScanner, depth: number): JsonValue {
  scanner.checkDepth(depth);
  const members: Record<string, JsonValue> = {};
  if (scanner.take(CLOSE_OBJECT)) return members;
  do {
    const key = scanner.key();
    if (Object.hasOwn(members, key)) scanner.repeatedKey(key);
    const value = parseValue(scanner, depth + 1);
    // Assigning to this key would replace the object's prototype.
    if (key !== "__proto__") members[key] = value;
    else Object.defineProperty(members, key, { value, enumerable: true, writable: true, configurable: true });
  } while (scanner.take(COMMA));
  scanner.expect(CLOSE_OBJECT, "a comma or }");
  return members;
}
