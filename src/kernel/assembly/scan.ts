// Finds rows and fields 64 bytes at a time. Bit i of each mask stands for byte i of the window.
import { NO_BYTE, RowState, ScanStop } from "../abi";
import { byteAt, CR, LF, repeated, SPACE } from "./bytes";
import { closeQuote, comment, delimiter, escape, maxFields, maxRowBytes, minFields, quote, trimStart } from "./dialect";
import { at, ends, isBlank, line, passRow, scratch, storeRow, useSpace } from "./rows";
import { scanOneRow } from "./scan-scalar";

/** Indexes whole rows until the next would start at or after the address `enough`, or on or after `enoughLines`. */
export function scan(enough: usize, end: usize, isLast: bool, enoughLines: u32): ScanStop {
  return scanRows(true, enough, end, isLast, enoughLines);
}

/** Passes over the same rows as `scan`, only counting them. */
export function survey(enough: usize, end: usize, isLast: bool, enoughLines: u32): ScanStop {
  return scanRows(false, enough, end, isLast, enoughLines);
}

// @inline
function scanRows(indexed: bool, enough: usize, end: usize, isLast: bool, enoughLines: u32): ScanStop {
  const vectorsApply = !trimStart && quote == closeQuote;
  while (at < enough && line < enoughLines) {
    if (at == end) return ScanStop.Drained;
    if (vectorsApply && scanRegularRows(indexed, enough, end, enoughLines)) break;
    if (at == end) return ScanStop.Drained;
    const stop = scanOneRow(indexed, end, isLast);
    if (stop != ScanStop.Full) return stop;
  }
  return ScanStop.Full;
}

/** Takes rows while they keep the quoting rules. True if it got all it was asked for. */
// @inline
function scanRegularRows(indexed: bool, enough: usize, end: usize, enoughLines: u32): bool {
  // What the last byte of the window before was. A row's start counts as coming after a separator.
  let wasInside: u64 = 0;
  let wasOpener: u64 = 1;
  let wasClosing: u64 = 0;
  let wasCr: u64 = 0;

  let windowLine = line;
  let rowEnds = ends;
  let windowEnds = ends + 4;
  if (indexed) store<u32>(rowEnds, at - 1);

  for (let window = at; window < end; window += 64) {
    const a = v128.load(window);
    const b = v128.load(window, 16);
    const c = v128.load(window, 32);
    const d = v128.load(window, 48);
    const quotes = mask(a, b, c, d, quote);
    const crs = mask(a, b, c, d, CR);
    const lfs = mask(a, b, c, d, LF);
    const marks = mask(a, b, c, d, delimiter) | crs | lfs;
    const breaks = crs | (lfs & ~((crs << 1) | wasCr));

    let inside: u64 = 0;
    let closing: u64 = 0;
    let faults: u64 = 0;
    let separators = marks;
    if ((quotes | wasInside | wasClosing) != 0) {
      // input    a,"b,c",d
      // quotes   001000100
      // inside   001111000   prefix XOR of quotes; marks under a 1 are text
      inside = prefixXor(quotes) ^ wasInside;
      separators &= ~inside;
      // A quote may open only after a separator, and close only before one. A doubled quote closes and opens.
      closing = quotes & ~inside;
      const mayOpen = ((separators | closing) << 1) | wasOpener;
      faults = (quotes & inside & ~mayOpen) | (((closing << 1) | wasClosing) & ~(marks | quotes));
      if (quote == NO_BYTE) faults |= quotes;
    }
    if (escape != NO_BYTE) faults |= mask(a, b, c, d, escape);
    // The last byte is left to the scalar path, as a CR there may be half of a CRLF.
    if (end - window <= 64) faults |= (<u64>-1) << (end - window - 1);

    if (indexed) storeAddresses(windowEnds, window, separators);

    const beforeFaults = (faults & (0 - faults)) - 1;
    for (let rowBreaks = breaks & ~inside & beforeFaults; rowBreaks != 0; rowBreaks &= rowBreaks - 1) {
      const before = (rowBreaks & (0 - rowBreaks)) - 1;
      const rowEnd = window + <usize>ctz(rowBreaks);
      const lastEnd = windowEnds + <usize>popcnt(separators & before) * 4;
      const fieldCount = <u32>((lastEnd - rowEnds) >> 2);
      const lastLine = windowLine + <u32>popcnt(breaks & before);

      let state = RowState.Regular;
      const first = byteAt(at);
      if (first <= SPACE || first == delimiter) state = isBlank(at, rowEnd) ? RowState.Blank : RowState.Regular;
      const misshapen = fieldCount - minFields > maxFields - minFields;
      if (first == comment || rowEnd - at > maxRowBytes || (misshapen && lastLine != line)) {
        if (indexed) useSpace(rowEnds + 4, scratch);
        return false;
      }

      // Both bytes of a CRLF are separators, and the next row starts after the second.
      const isCrlf = usize(load<u16>(rowEnd) == (CR | (LF << 8)));
      if (indexed) storeRow(rowEnds, fieldCount, rowEnd, state);
      passRow(rowEnd + 1 + isCrlf, lastLine + 1, state);
      rowEnds = lastEnd + isCrlf * 4;
      if (at >= enough || line >= enoughLines) return true;
    }
    if (faults != 0 || window > at + maxRowBytes) break;

    windowEnds += <usize>popcnt(separators) * 4;
    windowLine += <u32>popcnt(breaks);
    wasInside = <u64>((<i64>inside) >> 63);
    wasOpener = (separators | closing) >> 63;
    wasClosing = closing >> 63;
    wasCr = crs >> 63;
  }
  if (indexed) useSpace(rowEnds + 4, scratch);
  return false;
}

// @inline
function mask(a: v128, b: v128, c: v128, d: v128, byte: u32): u64 {
  const bytes = repeated(byte);
  const low = <u32>(i8x16.bitmask(i8x16.eq(a, bytes)) | (i8x16.bitmask(i8x16.eq(b, bytes)) << 16));
  const high = <u32>(i8x16.bitmask(i8x16.eq(c, bytes)) | (i8x16.bitmask(i8x16.eq(d, bytes)) << 16));
  return (<u64>low) | ((<u64>high) << 32);
}

// @inline
function prefixXor(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

/** Stores the address of each set bit. It goes in fours, and past the last bit, so that few branches hang on the count. */
// @inline
function storeAddresses(out: usize, window: usize, bits: u64): void {
  bits = storeFour(out + 16, window, storeFour(out, window, bits));
  for (out += 32; bits != 0; out += 16) bits = storeFour(out, window, bits);
}

// @inline
function storeFour(out: usize, window: usize, bits: u64): u64 {
  store<u32>(out, window + <usize>ctz(bits));
  bits &= bits - 1;
  store<u32>(out, window + <usize>ctz(bits), 4);
  bits &= bits - 1;
  store<u32>(out, window + <usize>ctz(bits), 8);
  bits &= bits - 1;
  store<u32>(out, window + <usize>ctz(bits), 12);
  return bits & (bits - 1);
}
