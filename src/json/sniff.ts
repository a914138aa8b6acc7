import { bufferOf } from "../stream/byte-views.js";
import { JsonFault, JsonScanner, orFault } from "./json-scanner.js";

const KEY = String.raw`\{\s*"(?:[^"\\\n]|\\.)*"\s*:`;
const STARTS_OBJECT = new RegExp(`^${KEY}`);
const STARTS_ARRAY_OF_OBJECTS = new RegExp(String.raw`^\[\s*${KEY}`);
/** A sample cut inside `false` or `\u00e9` shows a fault this many characters before its end. */
const CUT_TOKEN_LENGTH = 5;
const LINES_TO_TRY = 10;

/**
 * Which JSON layout the first bytes of a file have, if any. A bracket alone proves nothing, as a CSV cell may start
 * with one: the first value must parse, and be followed by no delimiter.
 */
export function sniffJson(sample: Uint8Array): "ndjson" | "json" | undefined {
  const text = bufferOf(sample).toString().trimStart();
  if (text.startsWith("[")) return sniffArray(text);
  return text.startsWith("{") ? sniffObjects(text) : undefined;
}

function sniffArray(text: string): "json" | undefined {
  const end = endOfValue(text);
  if (typeof end === "number") {
    const rest = text.slice(end).trim();
    return rest === "" || (STARTS_ARRAY_OF_OBJECTS.test(text) && rest.startsWith("[")) ? "json" : undefined;
  }
  const onlyCut = end.offset > CUT_TOKEN_LENGTH && end.offset >= text.length - CUT_TOKEN_LENGTH;
  return STARTS_ARRAY_OF_OBJECTS.test(text) || (onlyCut && !text.slice(end.offset).includes("]")) ? "json" : undefined;
}

function sniffObjects(text: string): "ndjson" | "json" | undefined {
  const end = endOfValue(text);
  if (typeof end === "number") {
    const [restOfLine = ""] = text.slice(end).split("\n", 1);
    if (restOfLine.trim() === "") return text.slice(0, end).includes("\n") ? "json" : "ndjson";
    if (restOfLine.trimStart().startsWith("{")) return "json";
  }
  // The first value is broken, is cut off by the sample's end, or has more on its line.
  const [firstLine = "", ...laterLines] = text.split("\n", LINES_TO_TRY);
  if (laterLines.some(isWholeObject)) return "ndjson";
  if (typeof end === "number" || !STARTS_OBJECT.test(text)) return undefined;
  return laterLines.length > 0 && end.offset > firstLine.length ? "json" : "ndjson";
}

function isWholeObject(line: string): boolean {
  return STARTS_OBJECT.test(line) && endOfValue(line) === line.trimEnd().length;
}

function endOfValue(text: string): number | JsonFault {
  const scanner = new JsonScanner(text, Infinity);
  return orFault(() => {
    scanner.compact(0);
    return scanner.position;
  });
}
