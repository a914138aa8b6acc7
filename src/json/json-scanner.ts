// JSON.parse rounds long numbers and lets a repeated key overwrite the first, and says nothing of either.
import { quoted } from "../errors.js";

export const [TAB, NEWLINE, RETURN, SPACE, QUOTE, COMMA, COLON] = [0x09, 0x0a, 0x0d, 0x20, 0x22, 0x2c, 0x3a];
export const [OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5c, 0x5d, 0x7b, 0x7d];
const [PLUS, MINUS, POINT, ZERO, NINE, LOWER_E, UPPER_E] = [0x2b, 0x2d, 0x2e, 0x30, 0x39, 0x65, 0x45];
const END = -1;
const WORDS = ["true", "false", "null"];
const ESCAPE = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;

/** What is wrong with one JSON text. Not an Error, as a stack trace for each bad line would cost more than the line. */
export class JsonFault {
  constructor(
    readonly code:
      "invalid_json" | "invalid_encoding" | "duplicate_key" | "too_deep" | "too_many_columns" | "not_an_object",
    readonly message: string,
    /** In the text, in characters. */
    readonly offset = 0,
  ) {}
}

/** The result of `read`, or the fault that it threw. */
export function orFault<Result>(read: () => Result): Result | JsonFault {
  try {
    return read();
  } catch (error) {
    if (error instanceof JsonFault) return error;
    throw error;
  }
}

export function isSpace(code: number | undefined): boolean {
  return code === SPACE || code === NEWLINE || code === RETURN || code === TAB;
}

/* eslint-disable @typescript-eslint/only-throw-error -- every fault is caught by orFault */

/** A cursor over one JSON text, strict to RFC 8259. Each method throws a `JsonFault`. */
export class JsonScanner {
  position = 0;

  constructor(
    readonly text: string,
    readonly maxDepth: number,
  ) {}

  /** The next character that is not a space, without taking it; -1 at the end. */
  peek(): number {
    const { text } = this;
    for (; this.position < text.length; this.position++) {
      const code = text.charCodeAt(this.position);
      if (code > SPACE || !isSpace(code)) return code;
    }
    return END;
  }

  /** Takes the next character if it is this one. */
  take(code: number): boolean {
    if (this.peek() !== code) return false;
    this.position++;
    return true;
  }

  expect(code: number, expected: string): void {
    if (!this.take(code)) throw this.#unexpected(expected);
  }

  expectEnd(): void {
    if (this.peek() !== END) throw this.#unexpected("nothing more");
  }

  fail(code: JsonFault["code"], message: string): never {
    throw new JsonFault(code, message, this.position);
  }

  repeatedKey(key: string): never {
    this.fail("duplicate_key", `The object has the key ${quoted(key)} more than once.`);
  }

  checkDepth(depth: number): void {
    if (depth > this.maxDepth) this.fail("too_deep", `The JSON nests past the limit of ${this.maxDepth} levels.`);
  }

  /** A key and the colon after it. */
  key(): string {
    if (this.peek() !== QUOTE) throw this.#unexpected("a key in double quotes");
    const key = this.string();
    this.expect(COLON, "a colon");
    return key;
  }

  /** The string whose opening quote is at the cursor. */
  string(): string {
    const start = this.position;
    if (!this.#skipString()) return this.text.slice(start + 1, this.position - 1);
    return JSON.parse(this.text.slice(start, this.position)) as string;
  }

  /** The text of the number, `true`, `false` or `null` at the cursor. */
  scalar(): string {
    const start = this.position;
    this.#skipScalar();
    return this.text.slice(start, this.position);
  }

  /** The next value as JSON with no spaces, its numbers and strings as they were spelled. `depth` levels enclose it. */
  compact(depth: number): string {
    const closers: number[] = [];
    let compacted = "";
    this.peek();
    let from = this.position;
    const next = (): number => {
      const before = this.position;
      const code = this.peek();
      if (this.position > before) {
        compacted += this.text.slice(from, before);
        from = this.position;
      }
      return code;
    };

    // A loop and not recursion, so that no nesting limit is too high for the stack.
    for (;;) {
      if (closers.at(-1) === CLOSE_OBJECT) {
        if (next() !== QUOTE) throw this.#unexpected("a key in double quotes");
        this.#skipString();
        next();
        this.expect(COLON, "a colon");
      }
      const code = next();
      if (code === QUOTE) this.#skipString();
      else if (code !== OPEN_OBJECT && code !== OPEN_ARRAY) this.#skipScalar();
      else {
        this.checkDepth(depth + closers.push(code === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY));
        this.position++;
        if (next() !== closers.at(-1)) continue;
      }
      while (closers.length > 0 && next() === closers.at(-1)) {
        closers.pop();
        this.position++;
      }
      if (closers.length === 0) return compacted + this.text.slice(from, this.position);
      this.expect(COMMA, closers.at(-1) === CLOSE_OBJECT ? "a comma or }" : "a comma or ]");
    }
  }

  /** Says whether the string has an escape. */
  #skipString(): boolean {
    const { text } = this;
    let escaped = false;
    let at = this.position + 1;
    while (at < text.length) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) {
        this.position = at + 1;
        return escaped;
      }
      if (code < SPACE) break;
      if (code === BACKSLASH) {
        ESCAPE.lastIndex = this.position = at;
        if (!ESCAPE.test(text)) throw this.#unexpected("an escape such as \\n or \\u00e9");
        at = ESCAPE.lastIndex;
        escaped = true;
      } else at++;
    }
    this.position = at;
    throw this.#unexpected("a closing quote");
  }

  #skipScalar(): void {
    const first = this.#code();
    if (first !== MINUS && (first < ZERO || first > NINE)) {
      const word = WORDS.find((candidate) => this.text.startsWith(candidate, this.position));
      if (word === undefined) throw this.#unexpected("a value");
      this.position += word.length;
      return;
    }
    if (first === MINUS) this.position++;
    if (this.#code() === ZERO) this.position++;
    else this.#skipDigits();
    if (this.#code() === POINT) {
      this.position++;
      this.#skipDigits();
    }
    if (this.#code() === LOWER_E || this.#code() === UPPER_E) {
      this.position++;
      if (this.#code() === PLUS || this.#code() === MINUS) this.position++;
      this.#skipDigits();
    }
  }

  #skipDigits(): void {
    const start = this.position;
    for (let code = this.#code(); code >= ZERO && code <= NINE; code = this.#code()) this.position++;
    if (this.position === start) throw this.#unexpected("a digit");
  }

  #code(): number {
    return this.position < this.text.length ? this.text.charCodeAt(this.position) : END;
  }

  #unexpected(expected: string): JsonFault {
    const rest = this.text.slice(this.position, this.position + 21);
    const found = rest === "" ? "it ends" : `it has ${quoted(rest, 20)}`;
    return new JsonFault(
      "invalid_json",
      `This is not valid JSON: ${found} where ${expected} should be.`,
      this.position,
    );
  }
}
