import { RowmillError } from "../errors.js";
import { checkCount } from "../stream/check-count.js";
import { type Cursor, giveBack, withCursor } from "../stream/cursor.js";
import { drain } from "../stream/sinks.js";
import type { Awaitable, Pipe, Sink, Source } from "../stream/types.js";
import { countCharacters, wholeCharacters } from "./characters.js";

const withoutCr = (text: string): string => (text.endsWith("\r") ? text.slice(0, -1) : text);

/**
 * Lines without their LF or CRLF. The last needs no end.
 * One of more than `maxCharacters` is the error `line_too_long`, raised before it is all in memory.
 */
export function lines({ maxCharacters = Infinity }: { maxCharacters?: number } = {}): Pipe<string, string> {
  checkCount("maxCharacters", maxCharacters);
  const isBounded = maxCharacters !== Infinity;
  return async function* (source) {
    let held = "";
    let heldCharacters = 0;
    let lineNumber = 1;
    let chunk = "";
    let start = 0;
    const check = (characters: number): void => {
      if (characters <= maxCharacters) return;
      throw new RowmillError(
        "line_too_long",
        `Line ${lineNumber} is over ${maxCharacters} characters. Raise maxCharacters to read it.`,
      );
    };
    try {
      for await (chunk of isBounded ? wholeCharacters(source) : source) {
        for (let end = chunk.indexOf("\n"); end >= 0; end = chunk.indexOf("\n", start)) {
          const line = withoutCr(held + chunk.slice(start, end));
          if (line.length > maxCharacters) check(countCharacters(line));
          start = end + 1;
          held = "";
          heldCharacters = 0;
          lineNumber++;
          yield line;
        }
        const rest = chunk.slice(start);
        held += rest;
        chunk = "";
        start = 0;
        // The last character may yet turn out to be the CR of a line end.
        if (isBounded) check((heldCharacters += countCharacters(rest)) - 1);
      }
    } finally {
      if (start < chunk.length) giveBack(source, chunk.slice(start));
    }
    check(heldCharacters);
    if (held) yield held;
  };
}

/** Streams one line, without its end, into `sink`. The whole line is used up, however little of it the sink reads. */
export function oneLine<Result>(sink: Sink<string, Result>): Sink<string, Result> {
  return withCursor((cursor) => streamLine(cursor, sink));
}

/** Folds over lines, each streamed to `step` as a source, so that a line of any length takes constant memory. */
export function foldLines<State>(
  initial: State,
  step: (state: State, line: Source<string>) => Awaitable<State>,
): Sink<string, State> {
  return (source) =>
    withCursor(async (cursor: Cursor<string>) => {
      let state = initial;
      while (!(await cursor.isEmpty())) state = await streamLine(cursor, (line) => step(state, line));
      return state;
    })(wholeCharacters(source));
}

function streamLine<Result>(text: Cursor<string>, use: (line: Source<string>) => Awaitable<Result>): Promise<Result> {
  return withCursor(async (line: Cursor<string>) => {
    const result = await use(line);
    await drain()(line);
    return result;
  })(restOfLine(text));
}

async function* restOfLine(text: Cursor<string>): Source<string> {
  let heldCr = "";
  for await (const chunk of text) {
    const end = chunk.indexOf("\n");
    if (end >= 0 && end + 1 < chunk.length) text.pushBack(chunk.slice(end + 1));
    const piece = heldCr + (end >= 0 ? chunk.slice(0, end) : chunk);
    const certain = withoutCr(piece);
    heldCr = piece.slice(certain.length);
    if (certain) yield certain;
    if (end >= 0) return;
  }
  if (heldCr) yield heldCr;
}

/** Makes every LF, CRLF and lone CR into `lineEnd`. */
export function convertLineEnds(lineEnd: "\n" | "\r\n" | "\r"): Pipe<string, string> {
  return async function* (source) {
    let isAfterCr = false;
    for await (const chunk of source) {
      if (chunk === "") continue;
      const text: string = isAfterCr && chunk.startsWith("\n") ? chunk.slice(1) : chunk;
      isAfterCr = text.endsWith("\r");
      if (text) yield text.replace(/\r\n?|\n/g, lineEnd);
    }
  };
}
