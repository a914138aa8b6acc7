// Small byte operations. A comment of `@inline` becomes the decorator in the build.

export const TAB: u32 = 0x09;
export const LF: u32 = 0x0a;
export const CR: u32 = 0x0d;
export const SPACE: u32 = 0x20;
export const DOUBLE_QUOTE: u32 = 0x22;
export const MINUS: u32 = 0x2d;
export const DOT: u32 = 0x2e;
export const ZERO: u32 = 0x30;

// @inline
export function byteAt(at: usize): u32 {
  return load<u8>(at);
}

// @inline
export function isDigit(byte: u32): bool {
  return byte - ZERO < 10;
}

// @inline
export function isLineBreak(byte: u32): bool {
  return byte == LF || byte == CR;
}

const REPEATED = memory.data(256 * 16, 16);
for (let byte: u32 = 0; byte < 256; byte++) v128.store(REPEATED + byte * 16, i8x16.splat(<i8>byte));

/** A vector of one byte. V8 builds a constant vector anew at each use, in three instructions; this load takes one. */
// @inline
export function repeated(byte: u32): v128 {
  return v128.load(byte * 16, REPEATED);
}

// @inline
export function matches(bytes: v128, byte: u32): v128 {
  return i8x16.eq(bytes, repeated(byte));
}

// @inline
export function putByte(out: usize, byte: u32): usize {
  store<u8>(out, byte);
  return out + 1;
}

/** Copies whole vectors, so it reads and writes up to 16 bytes too many. */
// @inline
export function putBytes(out: usize, start: usize, length: usize): usize {
  v128.store(out, v128.load(start));
  if (length > 16) {
    let done: usize = 16;
    do v128.store(out + done, v128.load(start + done));
    while ((done += 16) < length);
  }
  return out + length;
}

/** Writes a literal of ASCII. AssemblyScript holds strings as UTF-16, which is narrowed 16 characters at a time. */
// @inline
export function putAscii(out: usize, literal: string): usize {
  const units = changetype<usize>(literal);
  const length = <usize>literal.length;
  for (let done: usize = 0; done < length; done += 16) {
    const from = units + done * 2;
    v128.store(out + done, i8x16.narrow_i16x8_u(v128.load(from), v128.load(from, 16)));
  }
  return out + length;
}

export function putInteger(out: usize, value: u64): usize {
  let end = out + 1;
  for (let power: u64 = 10; power <= value; power *= 10) end++;
  for (let at = end; at > out; value /= 10) store<u8>(--at, ZERO + <u32>(value % 10));
  return end;
}

/** Writes a byte as two upper-case hexadecimal digits if `letterBase` is "A", or lower-case if it is "a". */
// @inline
export function putHex(out: usize, byte: u32, letterBase: u32): usize {
  const high = byte >> 4;
  const low = byte & 15;
  out = putByte(out, high < 10 ? ZERO + high : letterBase + high - 10);
  return putByte(out, low < 10 ? ZERO + low : letterBase + low - 10);
}

// @inline
export function twoDigits(at: usize): u32 {
  return (byteAt(at) - ZERO) * 10 + byteAt(at + 1) - ZERO;
}
