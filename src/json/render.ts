import { RowmillError } from "../errors.js";
import { ExactNumber } from "./exact-number.js";
import { faultError, parseFrame } from "./frames.js";
import { JsonFault } from "./json-scanner.js";

/**
 * What can be rendered. An object may be an `ExactNumber`, a `JsonFragment`, a `Map`, any other iterable (as an
 * array), something with `toJSON`, or a record, whose undefined members are left out.
 */
export type JsonInput = null | undefined | boolean | number | bigint | string | object;

/** How values are rendered. */
export interface RenderOptions {
  /** Puts each bigint and `ExactNumber` in quotes, for readers that would round it. */
  exactAsString?: boolean;
}

const MAX_DEPTH = 1000;
const FIRST_CAPACITY_BYTES = 256;
/** Below this length, a loop is quicker than a call into the runtime. */
const SHORT_TEXT = 32;

/** JSON that is already rendered. It is checked and made compact once, and then only copied. */
export class JsonFragment {
  readonly #text: string;

  constructor(json: string | Uint8Array) {
    const bytes = Buffer.from(json);
    const text = bytes.toString();
    const frame = { line: 1, text, validUtf8: Buffer.from(text).equals(bytes) };
    const compact = parseFrame(frame, Infinity, (scanner) => scanner.compact(0));
    if (compact instanceof JsonFault) throw faultError(frame, compact);
    this.#text = compact;
  }

  toString(): string {
    return this.#text;
  }
}

/** Renders values into one growing buffer, with no string of the whole. */
export class JsonBuffer {
  lengthBytes = 0;
  #bytes = Buffer.allocUnsafe(FIRST_CAPACITY_BYTES);
  readonly #exactQuote: string;

  constructor(options: RenderOptions) {
    this.#exactQuote = options.exactAsString ? '"' : "";
  }

  /** A copy of what has been rendered, which empties the buffer. */
  take(): Uint8Array {
    const bytes = Buffer.from(this.#bytes.subarray(0, this.lengthBytes));
    this.lengthBytes = 0;
    return bytes;
  }

  raw(text: string): void {
    const mostBytes = this.lengthBytes + 3 * text.length;
    if (mostBytes > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], Math.max(mostBytes, 2 * this.#bytes.length));
    }
    let at = 0;
    if (text.length < SHORT_TEXT) {
      for (; at < text.length && text.charCodeAt(at) < 0x80; at++)
        this.#bytes[this.lengthBytes++] = text.charCodeAt(at);
    }
    if (at < text.length) this.lengthBytes += this.#bytes.write(text.slice(at), this.lengthBytes);
  }

  value(value: unknown, depth = 0): void {
    if (typeof value === "string") this.raw(JSON.stringify(value));
    else if (typeof value === "number") this.raw(Number.isFinite(value) ? String(value) : "null");
    else if (typeof value === "boolean" || value instanceof JsonFragment) this.raw(value.toString());
    else if (value === null || value === undefined) this.raw("null");
    else if (typeof value === "bigint" || value instanceof ExactNumber) {
      this.raw(this.#exactQuote + value.toString() + this.#exactQuote);
    } else if (typeof value === "object") this.#container(value, depth + 1);
    else throw new RowmillError("invalid_value", `JSON cannot hold a ${typeof value}. Leave it out, or convert it.`);
  }

  #container(value: object, depth: number): void {
    if (depth > MAX_DEPTH) {
      throw new RowmillError("too_deep", `The value nests more than ${MAX_DEPTH} deep. Does it contain itself?`);
    }
    if (hasToJson(value)) this.value(value.toJSON(), depth);
    else if (value instanceof Map) this.#object(value, depth);
    else if (Symbol.iterator in value) this.#array(value as Iterable<unknown>, depth);
    else this.#object(Object.entries(value), depth);
  }

  #array(items: Iterable<unknown>, depth: number): void {
    let before = "[";
    for (const item of items) {
      this.raw(before);
      this.value(item, depth);
      before = ",";
    }
    this.raw(before === "," ? "]" : "[]");
  }

  #object(members: Iterable<[unknown, unknown]>, depth: number): void {
    let before = "{";
    for (const [key, member] of members) {
      if (member === undefined) continue;
      this.raw(before);
      this.value(String(key));
      this.raw(":");
      this.value(member, depth);
      before = ",";
    }
    this.raw(before === "," ? "}" : "{}");
  }
}

function hasToJson(value: object): value is { toJSON(): unknown } {
  return "toJSON" in value && typeof value.toJSON === "function";
}

/** A value as compact JSON in UTF-8. NaN and the infinities become `null`. */
export function renderJson(value: JsonInput, options: RenderOptions = {}): Uint8Array {
  const buffer = new JsonBuffer(options);
  buffer.value(value);
  return buffer.take();
}
