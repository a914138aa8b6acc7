import { quoted, RowmillError } from "../errors.js";
import { type Frame, FrameBuffer, type Framer } from "./frames.js";
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  isSpace,
  NEWLINE,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "./json-scanner.js";

/** The elements of one array; values one after another; or the first if the input starts with `[`, else the second. */
export type Layout = "array" | "values" | "either";

/** Each place between values, and what may come there. */
const EXPECTED = {
  start: "the [ of an array",
  values: "a value",
  firstElement: "a value or ]",
  element: "a value",
  separator: "a comma or ]",
  done: "the end of the input",
} as const;

const STRUCTURE = new Set([OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT, COMMA, QUOTE]);

/** Finds where each value ends by following quotes and brackets. What is inside one is for the parser to check. */
export class ValueFramer implements Framer {
  readonly #layout: Layout;
  readonly #buffer: FrameBuffer;
  #place: keyof typeof EXPECTED;
  #line = 1;

  // The value being read.
  #value: "none" | "bare" | "delimited" = "none";
  #valueLine = 1;
  #depth = 0;
  #inString = false;
  #escaped = false;

  constructor(layout: Layout, maxRowBytes: number) {
    this.#layout = layout;
    this.#buffer = new FrameBuffer(maxRowBytes);
    this.#place = layout === "values" ? "values" : "start";
  }

  push(chunk: Buffer, emit: (frame: Frame) => void): void {
    for (let at = 0; at < chunk.length;) {
      if (this.#value === "none" && !this.#startsValue(chunk, at)) {
        at++;
        continue;
      }
      const end = this.#value === "bare" ? endOfBare(chunk, at) : this.#endOfDelimited(chunk, at);
      if (end < 0) return this.#buffer.hold(this.#valueLine, chunk, at);
      this.#value = "none";
      emit(this.#buffer.take(this.#valueLine, chunk, at, end));
      at = end;
    }
  }

  end(emit: (frame: Frame) => void): void {
    const inArray = this.#place !== "start" && this.#place !== "values" && this.#place !== "done";
    if (inArray || this.#value === "delimited") {
      const what = this.#value === "none" ? "before its array is closed" : `in the value from line ${this.#valueLine}`;
      throw new RowmillError(
        "truncated_json",
        `Line ${this.#line}: the JSON ends ${what}. It was cut short, or lacks a bracket or quote.`,
      );
    }
    if (this.#value === "bare") emit(this.#buffer.take(this.#valueLine));
  }

  /** Takes in one byte between values, and says whether it is the first of the next. */
  #startsValue(chunk: Buffer, at: number): boolean {
    const byte = chunk[at]!;
    const place = this.#place;
    if (byte === NEWLINE) this.#line++;
    if (isSpace(byte)) return false;
    if (place === "start" && byte === OPEN_ARRAY) this.#place = "firstElement";
    else if (place === "separator" && byte === COMMA) this.#place = "element";
    else if ((place === "separator" || place === "firstElement") && byte === CLOSE_ARRAY) this.#place = "done";
    else {
      const opens = byte === OPEN_OBJECT || byte === OPEN_ARRAY || byte === QUOTE;
      const allowed = place !== "separator" && place !== "done" && (place !== "start" || this.#layout === "either");
      if (!allowed || (!opens && STRUCTURE.has(byte))) {
        throw this.#broken(
          `it has ${quoted(chunk.toString("utf8", at, at + 21), 20)} where ${EXPECTED[place]} should be`,
        );
      }
      this.#place = place === "start" || place === "values" ? "values" : "separator";
      this.#value = opens ? "delimited" : "bare";
      this.#valueLine = this.#line;
      return true;
    }
    return false;
  }

  /** Where the object, array or string ends; -1 if that is not in this chunk. */
  #endOfDelimited(chunk: Buffer, from: number): number {
    let depth = this.#depth;
    let inString = this.#inString;
    let at = this.#escaped ? from + 1 : from;
    let end = -1;
    while (at < chunk.length) {
      const byte = chunk[at++];
      if (byte === QUOTE) inString = !inString;
      else if (byte === NEWLINE) {
        if (inString) throw this.#broken("a string is not closed by the end of the line");
        this.#line++;
      } else if (inString) {
        if (byte === BACKSLASH) at++;
      } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
      else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) depth--;
      if (depth === 0 && !inString) {
        end = at;
        break;
      }
    }
    this.#depth = depth;
    this.#inString = inString;
    this.#escaped = at > chunk.length;
    return end;
  }

  #broken(what: string): RowmillError {
    return new RowmillError("invalid_json", `Line ${this.#line}: This is not valid JSON: ${what}.`);
  }
}

/** Where a number or word ends; -1 if that is not in this chunk. */
function endOfBare(chunk: Buffer, from: number): number {
  for (let at = from; at < chunk.length; at++) if (isSpace(chunk[at]) || STRUCTURE.has(chunk[at]!)) return at;
  return -1;
}
