// Tells the texts that a spreadsheet would run as a formula. Numbers, phone numbers and a lone sign it would not.
import { byteAt, DOT, isDigit, isLineBreak, MINUS, repeated, SPACE, TAB } from "./bytes";

const PLUS: u32 = 0x2b;
const COMMA: u32 = 0x2c;

/** The first test has one branch, since negative numbers come in no order that a processor could foresee. */
// @inline
export function isFormula(start: usize, length: usize): bool {
  // The 14 bytes from the comma on are `,-./` and the digits.
  const numerals = i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(start), repeated(COMMA)), repeated(13)));
  const hasOthers = u32(<usize>ctz(~numerals) < length);
  if ((hasOthers & mayStartFormula(byteAt(start))) == 0) return false;
  return runsAsFormula(start, start + length);
}

/** Whether a byte is one of `= + - @`, a tab or a line break. Bit n stands for the byte n + 1. */
// @inline
function mayStartFormula(byte: u32): u32 {
  const STARTERS: u64 = 0x9000140000001300;
  return u32(byte - 1 < 64) & (<u32>(STARTERS >> (byte - 1)));
}

// @inline
function runsAsFormula(start: usize, end: usize): bool {
  while (start < end && (byteAt(start) == TAB || isLineBreak(byteAt(start)))) start++;
  const first = byteAt(start);
  if (end - start < 2 || !mayStartFormula(first)) return false;
  if (first != PLUS && first != MINUS) return true;
  for (let at = start + 1; at < end; at++) {
    const byte = byteAt(at);
    if (isDigit(byte) || byte == DOT || isNumberPunctuation(byte)) continue;
    const isExponent = (byte | 0x20) == 0x65 && isDigit(byteAt(at - 1));
    if (!isExponent && !(byte == PLUS && (byteAt(at - 1) | 0x20) == 0x65)) return true;
  }
  return false;
}

/** One of `, - ( ) / % $ '` or a space. */
// @inline
function isNumberPunctuation(byte: u32): bool {
  const PUNCTUATION: u32 = 0b1011001110110001;
  return byte - SPACE < 16 && ((PUNCTUATION >> (byte - SPACE)) & 1) != 0;
}
