import { isNot, type Misfit } from "./misfit.js";

export type JsonValue = null | boolean | number | string | JsonValue[] | { [key: string]: JsonValue };

const MAX_DEPTH = 128;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** The same JSON with no space between its tokens. Numbers and escapes stay as they are written. */
export function compactJson(text: string): string | Misfit {
  let compact = "";
  let copyFrom = 0;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      at = closingQuote(text, at);
    } else if (code <= 0x20) {
      compact += text.slice(copyFrom, at);
      copyFrom = at + 1;
    } else if (code === 0x5b || code === 0x7b) {
      if (++depth > MAX_DEPTH) return isNot(text, `JSON nested at most ${MAX_DEPTH} deep`);
    } else if (code === 0x5d || code === 0x7d) {
      depth--;
    }
  }
  try {
    JSON.parse(text);
  } catch {
    return isNot(text, "JSON");
  }
  return compact + text.slice(copyFrom);
}

function closingQuote(text: string, opening: number): number {
  let at = opening + 1;
  while (at < text.length && text.charCodeAt(at) !== QUOTE) at += text.charCodeAt(at) === BACKSLASH ? 2 : 1;
  return at;
}

/** The value of valid JSON, unless JavaScript would change a whole number in it or overflow. */
export function parseExactly(json: string): JsonValue | Misfit {
  if (/\d{16}|\d[eE]/.test(json)) {
    const tokens = /"|[\d.][\d.eE+-]*/g;
    for (let match = tokens.exec(json); match !== null; match = tokens.exec(json)) {
      const [token] = match;
      if (token === '"') tokens.lastIndex = closingQuote(json, match.index) + 1;
      else if (!Number.isFinite(Number(token)) || (/^\d+$/.test(token) && String(Number(token)) !== token)) {
        return isNot(token, "a number that JavaScript holds exactly", "To keep its digits, use field.jsonText().");
      }
    }
  }
  return JSON.parse(json) as JsonValue;
}
