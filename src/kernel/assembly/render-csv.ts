import { CellKind, NO_BYTE } from "../abi";
import { byteAt, CR, LF, matches, putByte, putBytes } from "./bytes";
import { isFormula } from "./formulas";
import { cellAt, cellIn, columnCount, rowAt } from "./table";

const APOSTROPHE: u32 = 0x27;

/** Two cells: the delimiter and the line end. */
export let tokens: usize = 0;
let quote: u32 = 0;
let escape: u32 = 0;
let quotesAlways = false;
export let guardsFormulas = false;

/** How many cells of the last render were given an apostrophe. */
export let guardedCells: u32 = 0;

/** To escape by doubling, `escapeByte` is the quote. */
export function setCsvOutput(tokensAddress: usize, quoteByte: u32, escapeByte: u32, always: bool, guards: bool): void {
  tokens = tokensAddress;
  quote = quoteByte;
  escape = escapeByte;
  quotesAlways = always;
  guardsFormulas = guards;
}

export function renderCsv(from: u32, to: u32, out: usize): usize {
  const delimiter = cellIn(tokens, 0);
  const lineEnd = cellIn(tokens, 1);
  const delimiterBytes = v128.load(delimiter.start);
  const delimiterLength = delimiter.length;
  const delimiterByte = v128.load8_splat(delimiter.start);
  const quoteByte = i8x16.splat(<i8>quote);
  const escapeByte = i8x16.splat(<i8>escape);
  const guardNeedsQuotes = quote == APOSTROPHE || escape == APOSTROPHE || byteAt(delimiter.start) == APOSTROPHE;
  guardedCells = 0;

  for (let row = from; row < to; row++) {
    if (rowAt(row).dropped) continue;
    const rowStart = out;
    let cell = cellAt(row, 0);
    for (let left = columnCount; left > 0; left--, cell = cell.next) {
      const start = cell.start;
      const length = cell.length;
      const guarded = guardsFormulas && cell.kind == CellKind.Text && isFormula(start, length);
      guardedCells += u32(guarded);
      let needsQuotes = quotesAlways && cell.kind != CellKind.Null;
      if (guarded) {
        out = putByte(out, APOSTROPHE);
        needsQuotes = needsQuotes || guardNeedsQuotes;
      }

      // Copy first and look afterwards, since most fields need no quotes.
      for (let done: usize = 0; !needsQuotes; done += 16) {
        const bytes = v128.load(start + done);
        v128.store(out + done, bytes);
        const tokenBytes = v128.or(
          i8x16.eq(bytes, delimiterByte),
          v128.or(i8x16.eq(bytes, quoteByte), i8x16.eq(bytes, escapeByte)),
        );
        const bits = i8x16.bitmask(v128.or(tokenBytes, v128.or(matches(bytes, LF), matches(bytes, CR))));
        if (done + <usize>ctz(bits | 0x10000) >= length) break;
        needsQuotes = bits != 0;
      }
      if (!needsQuotes) out += length;
      else if (quote == NO_BYTE) out = putBytes(out, start, length);
      else out = putQuoted(out - usize(guarded), start, length, guarded);

      v128.store(out, delimiterBytes);
      out += delimiterLength;
    }
    if (columnCount > 0) out -= delimiterLength;
    // A lone empty field is quoted, or its row would be read as a blank line.
    if (out == rowStart && quote != NO_BYTE) out = putByte(putByte(out, quote), quote);
    out = putBytes(out, lineEnd.start, lineEnd.length);
  }
  return out;
}

// @inline
function putQuoted(out: usize, start: usize, length: usize, guarded: bool): usize {
  const end = start + length;
  out = putByte(out, quote);
  if (guarded) out = putByte(quote == APOSTROPHE || escape == APOSTROPHE ? putByte(out, escape) : out, APOSTROPHE);
  while (true) {
    const bytes = v128.load(start);
    v128.store(out, bytes);
    const bits = i8x16.bitmask(v128.or(matches(bytes, quote), matches(bytes, escape)));
    const plain = <usize>ctz(bits | 0x10000);
    if (start + plain >= end) return putByte(out + (end - start), quote);
    if (bits == 0) {
      start += 16;
      out += 16;
    } else {
      out = putByte(putByte(out + plain, escape), byteAt(start + plain));
      start += plain + 1;
    }
  }
}
