import { MAX_EXAMPLES, type SkippedLine, skippedLine } from "../tally.js";
import type { TextSample } from "./detect-input.js";

const CR = 0x0d;
const LF = 0x0a;
/** How many comments and blank lines above a table are passed over unasked. */
const MAX_LEADING_NOTES = 5000;

/** What was passed over at the top of a text, and where the rest starts. */
export interface TextTop {
  offsetBytes: number;
  line: number;
  /** The first few of the lines that held text, and how many more did. */
  skipped: SkippedLine[];
  moreSkipped: number;
}

/** Passes over the mark and so many lines, whatever quotes they hold. */
export function passLines({ bytes, markBytes }: TextSample, count: number, reason = "read.skipLines"): TextTop {
  const top: TextTop = { offsetBytes: markBytes, line: 1, skipped: [], moreSkipped: 0 };
  for (; top.line <= count && top.offsetBytes < bytes.length; top.line++) {
    const end = lineEnd(bytes, top.offsetBytes);
    if (end > top.offsetBytes) {
      if (top.skipped.length === MAX_EXAMPLES) top.moreSkipped++;
      else top.skipped.push(skippedLine(top.line, reason, bytes.toString("utf8", top.offsetBytes, end)));
    }
    top.offsetBytes = afterLineBreak(bytes, end);
  }
  return top;
}

/** How many lines at the start are empty, comments or a code fence. */
export function countLeadingNotes(bytes: Buffer): number {
  let count = 0;
  for (let at = 0; at < bytes.length && count < MAX_LEADING_NOTES; count++) {
    if (!/^(?:[\r\n#]|\/\/|-- |```|[ \t,;|]+[\r\n])/.test(bytes.toString("latin1", at, at + 256))) break;
    at = afterLineBreak(bytes, lineEnd(bytes, at));
  }
  return count;
}

export function afterLineBreak(bytes: Uint8Array, at: number): number {
  return Math.min(bytes.length, at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1));
}

function lineEnd(bytes: Uint8Array, at: number): number {
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}
