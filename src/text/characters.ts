// A character here is a code point, so an emoji counts as one and is never cut in half.
import { checkCount } from "../stream/check-count.js";
import { giveBack } from "../stream/cursor.js";
import { dropPrefix, type Prefix, takePrefix } from "../stream/prefix.js";
import type { Pipe, Source } from "../stream/types.js";

/** The same text, with no chunk ending between the halves of a surrogate pair. Leftovers pass through to `source`. */
export function wholeCharacters(source: Source<string>): Source<string> & { pushBack(...chunks: string[]): void } {
  return {
    async *[Symbol.asyncIterator]() {
      let held = "";
      try {
        for await (const chunk of source) {
          const text = held + chunk;
          const end = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800 ? text.length - 1 : text.length;
          held = text.slice(end);
          if (end > 0) yield text.slice(0, end);
        }
        const last = held;
        held = "";
        if (last) yield last;
      } finally {
        if (held) giveBack(source, held);
      }
    },
    pushBack: (...chunks) => giveBack(source, ...chunks),
  };
}

const widthAt = (text: string, at: number): number => (text.codePointAt(at)! > 0xffff ? 2 : 1);

export function countCharacters(text: string): number {
  let count = 0;
  for (let at = 0; at < text.length; at += widthAt(text, at)) count++;
  return count;
}

function ofLength(count: number): Prefix<string> {
  let left = count;
  return {
    split(chunk) {
      let at = 0;
      for (; left > 0 && at < chunk.length; left--) at += widthAt(chunk, at);
      return [chunk.slice(0, at), chunk.slice(at)];
    },
    isOver: () => left === 0,
  };
}

function passing(test: (character: string) => boolean): Prefix<string> {
  return {
    split(chunk) {
      let at = 0;
      for (const character of chunk) {
        if (!test(character)) break;
        at += character.length;
      }
      return [chunk.slice(0, at), chunk.slice(at)];
    },
  };
}

/** The first `count` characters, or all there are. */
export function takeCharacters(count: number): Pipe<string, string> {
  checkCount("The count to take", count);
  return (source) => takePrefix(wholeCharacters(source), ofLength(count));
}

/** All but the first `count` characters. */
export function dropCharacters(count: number): Pipe<string, string> {
  checkCount("The count to drop", count);
  return (source) => dropPrefix(wholeCharacters(source), ofLength(count));
}

/** Characters until one fails `test`. */
export function takeCharactersWhile(test: (character: string) => boolean): Pipe<string, string> {
  return (source) => takePrefix(wholeCharacters(source), passing(test));
}

/** Characters from the first that fails `test`. */
export function dropCharactersWhile(test: (character: string) => boolean): Pipe<string, string> {
  return (source) => dropPrefix(wholeCharacters(source), passing(test));
}
