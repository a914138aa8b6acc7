// Tells whether a field is already in its type's canonical form. A "no" only sends it to the TypeScript field type.
import { Form } from "../abi";
import { byteAt, DOT, isDigit, MINUS, repeated, twoDigits, ZERO } from "./bytes";

// @inline
export function hasForm(start: usize, length: usize, form: Form, maxDigits: u32, signed: bool): bool {
  if (form == Form.Anything) return true;
  if (form == Form.Integer) return isInteger(start, length, maxDigits, signed);
  if (form == Form.Decimal) return isDecimal(start, length);
  if (form == Form.Date) return isDate(start, length);
  if (form == Form.Timestamp) return isTimestamp(start, length);
  return form == Form.Boolean && isBoolean(start, length);
}

/** `-?(0|[1-9]\d*)`, but not `-0`. */
// @inline
function isInteger(start: usize, length: usize, maxDigits: usize, signed: bool): bool {
  const sign = usize(byteAt(start) == MINUS) & usize(signed);
  const digits = length - sign;
  if (digits - 1 >= maxDigits || nonDigits(start + sign, digits) != 0) return false;
  return (u32(byteAt(start + sign) != ZERO) | u32(length == 1)) != 0;
}

/** `-?(0|[1-9]\d*)(\.\d+)?`, in at most 32 bytes. */
// @inline
function isDecimal(start: usize, length: usize): bool {
  const sign = usize(byteAt(start) == MINUS);
  const digits = start + sign;
  const count = length - sign;
  if (count - 1 >= 32) return false;
  // text     120.50
  // others   000100   at most one, a dot, with digits on both sides
  const others = nonDigits(digits, count);
  const whole = min(<usize>ctz(others), count);
  const strays = others & ((others - 1) | 1 | (1 << (<u32>count - 1)) | -u32(byteAt(digits + whole) != DOT));
  return (strays | (u32(byteAt(digits) == ZERO) & u32(whole > 1))) == 0;
}

// @inline
function isBoolean(start: usize, length: usize): bool {
  const TRUE: u32 = 0x65757274;
  const FALS: u32 = 0x736c6166;
  const head = load<u32>(start);
  const isTrue = u32(length == 4) & u32(head == TRUE);
  return (isTrue | (u32(length == 5) & u32(head == FALS) & u32(byteAt(start + 4) == 0x65))) != 0;
}

/** `YYYY-MM-DD` */
// @inline
function isDate(start: usize, length: usize): bool {
  return length == 10 && (strayBytes(start) & 0x3ff) == 0 && isRealDay(start);
}

/** `YYYY-MM-DDTHH:MM:SS(.f{1,9})?Z` */
// @inline
function isTimestamp(start: usize, length: usize): bool {
  if (length < 20 || strayBytes(start) != 0 || !isRealDay(start) || twoDigits(start + 11) > 23) return false;
  if (byteAt(start + 16) != 0x3a || byteAt(start + 17) - ZERO > 5 || !isDigit(byteAt(start + 18))) return false;
  if (byteAt(start + length - 1) != 0x5a) return false;
  return length == 20 || (length - 22 < 9 && byteAt(start + 19) == DOT && nonDigits(start + 20, length - 21) == 0);
}

/** A bit for each of 1 to 32 bytes that is no digit. */
// @inline
function nonDigits(start: usize, length: usize): u32 {
  let digits = digitBits(start);
  if (length > 16) digits |= digitBits(start + 16) << 16;
  return ~digits & (u32.MAX_VALUE >> (32 - <u32>length));
}

// @inline
function digitBits(start: usize): u32 {
  const values = i8x16.sub(v128.load(start), repeated(ZERO));
  return i8x16.bitmask(i8x16.le_u(values, repeated(9)));
}

const LOWEST = memory.data<u8>([48, 48, 48, 48, 45, 48, 48, 45, 48, 48, 84, 48, 48, 58, 48, 48]);
const SPREAD = memory.data<u8>([9, 9, 9, 9, 0, 1, 9, 0, 3, 9, 0, 2, 9, 0, 5, 9]);

/** A bit for each of 16 bytes that lies outside `0000-00-00T00:00` to `9999-19-39T29:59`. */
// @inline
function strayBytes(start: usize): u32 {
  return i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(start), v128.load(LOWEST)), v128.load(SPREAD))) ^ 0xffff;
}

// @inline
function isRealDay(start: usize): bool {
  const YEAR_ZERO: u32 = 0x30303030;
  const month = twoDigits(start + 5);
  const day = twoDigits(start + 8);
  if (month - 1 > 11 || load<u32>(start) == YEAR_ZERO) return false;
  if (day - 1 < 28) return true;
  if (month != 2) return day - 1 < 30 + ((month + (month >> 3)) & 1);
  const year = twoDigits(start) * 100 + twoDigits(start + 2);
  return day == 29 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/** Whether a canonical number has more than a spreadsheet's 15 digits, or an exponent that might pass a double's. */
// @inline
export function exceedsDouble(start: usize, length: usize): bool {
  const end = start + length;
  let digits: u32 = 0;
  let needed: u32 = 0;
  let inFraction = false;
  for (; start < end && (byteAt(start) | 0x20) != 0x65; start++) {
    const byte = byteAt(start);
    if (byte == DOT) inFraction = true;
    if (!isDigit(byte) || (byte == ZERO && digits == 0)) continue;
    digits++;
    if (byte != ZERO || !inFraction) needed = digits;
  }
  let exponent: u32 = 0;
  for (; start < end && exponent < 1000; start++) {
    if (isDigit(byteAt(start))) exponent = exponent * 10 + byteAt(start) - ZERO;
  }
  return needed > 15 || exponent + <u32>length > 307;
}
