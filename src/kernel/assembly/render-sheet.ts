// Rows of a worksheet's XML. Text is always an inline string, so it can never be taken for a formula.
import { CellKind } from "../abi";
import {
  byteAt,
  CR,
  DOT,
  isDigit,
  LF,
  matches,
  putAscii,
  putByte,
  putBytes,
  putHex,
  putInteger,
  SPACE,
  TAB,
  twoDigits,
  ZERO,
} from "./bytes";
import { exceedsDouble } from "./canonical";
import { Cell, cellAt, cellIn, columnCount, rowAt } from "./table";

const UNDERSCORE: u32 = 0x5f;
const MS_PER_DAY: u64 = 86_400_000;

const rowDigits = memory.data(32);

/** `columns` has five cells for each column: its `<c r="A`, then its `" s="1"><v>` for a number, date, time and timestamp. */
export function renderSheet(from: u32, to: u32, out: usize, columns: usize, sheetRow: u32, date1904: bool): usize {
  for (let row = from; row < to; row++) {
    if (rowAt(row).dropped) continue;
    const digitCount = putInteger(rowDigits, sheetRow++) - rowDigits;
    out = putAscii(putBytes(putAscii(out, '<row r="'), rowDigits, digitCount), '">');
    for (let column: u32 = 0; column < columnCount; column++) {
      const cell = cellAt(row, column);
      if (cell.length == 0) continue;
      const opening = cellIn(columns, column * 5);
      out = putBytes(putBytes(out, opening.start, opening.length), rowDigits, digitCount);
      out = putCell(out, cell, changetype<usize>(opening), date1904);
    }
    out = putAscii(out, "</row>");
  }
  return out;
}

// @inline
function putCell(out: usize, cell: Cell, markup: usize, date1904: bool): usize {
  const kind = cell.kind;
  if (kind == CellKind.Boolean)
    return putAscii(out, cell.length == 4 ? '" t="b"><v>1</v></c>' : '" t="b"><v>0</v></c>');
  if (kind == CellKind.Number || kind >= CellKind.Date) {
    const style = cellIn(markup, kind == CellKind.Number ? 1 : 2 + kind - CellKind.Date);
    const value = putBytes(out, style.start, style.length);
    let end: usize = 0;
    if (kind != CellKind.Number) end = putSerial(value, cell, date1904);
    else if (!exceedsDouble(cell.start, cell.length)) end = putBytes(value, cell.start, cell.length);
    if (end != 0) return putAscii(end, "</v></c>");
  }
  const hasEdgeSpace = byteAt(cell.start) <= SPACE || byteAt(cell.start + cell.length - 1) <= SPACE;
  out = putAscii(out, hasEdgeSpace ? '" t="inlineStr"><is><t xml:space="preserve">' : '" t="inlineStr"><is><t>');
  return putAscii(putXmlText(out, cell.start, cell.start + cell.length), "</t></is></c>");
}

/** Writes a date, time or timestamp as days. Gives 0 if it is too early, or finer than Excel's millisecond. */
function putSerial(out: usize, cell: Cell, date1904: bool): usize {
  const end = cell.start + cell.length;
  const days = cell.kind == CellKind.Time ? 0 : serialDay(cell.start, date1904);
  if (days < 0) return 0;
  out = putInteger(out, days);
  if (cell.kind == CellKind.Date) return out;

  const clock = cell.kind == CellKind.Time ? cell.start : cell.start + 11;
  let ms: u64 = (twoDigits(clock) * 3600 + twoDigits(clock + 3) * 60 + twoDigits(clock + 6)) * 1000;
  for (let at = clock + 9, worth: u32 = 100; at < end && isDigit(byteAt(at)); at++, worth /= 10) {
    if (worth == 0 && byteAt(at) != ZERO) return 0;
    ms += (byteAt(at) - ZERO) * worth;
  }
  if (ms == 0) return out;
  // Eleven places, rounded up so that a reader that truncates gets the same second. The leading 1 becomes the dot.
  const ONE: u64 = 100_000_000_000;
  let fractionEnd = putInteger(out, ONE + (ms * ONE + MS_PER_DAY - 1) / MS_PER_DAY);
  putByte(out, DOT);
  while (byteAt(fractionEnd - 1) == ZERO) fractionEnd--;
  return fractionEnd;
}

/** The serial of a `YYYY-MM-DD`, or a negative number if it has none. */
function serialDay(date: usize, date1904: bool): i32 {
  // Counting years from March puts the leap day last.
  const calendarMonth = <i32>twoDigits(date + 5);
  const month = (calendarMonth + 9) % 12;
  const year = <i32>(twoDigits(date) * 100 + twoDigits(date + 2)) - i32(calendarMonth < 3);
  const leapDays = year / 4 - year / 100 + year / 400;
  const since1899Dec30 = year * 365 + leapDays + (month * 153 + 2) / 5 + <i32>twoDigits(date + 8) - 693_900;
  if (date1904) return since1899Dec30 - 1462;
  // The 1900 system has a 29 February 1900, so the days before it are one lower. It starts at 1.
  if (since1899Dec30 < 2) return -1;
  return since1899Dec30 - i32(since1899Dec30 < 61);
}

function putXmlText(out: usize, start: usize, end: usize): usize {
  while (true) {
    const bytes = v128.load(start);
    v128.store(out, bytes);
    const markup = v128.or(v128.or(matches(bytes, 0x26), matches(bytes, 0x3c)), matches(bytes, 0x3e));
    const suspects = v128.or(matches(bytes, UNDERSCORE), matches(bytes, 0xef));
    const bits = i8x16.bitmask(v128.or(v128.or(markup, suspects), i8x16.le_u(bytes, i8x16.splat(0x1f))));
    const plain = <usize>ctz(bits | 0x10000);
    if (start + plain >= end) return out + (end - start);
    start += plain;
    out += plain;
    if (bits == 0) continue;

    const byte = byteAt(start++);
    if (byte == 0x26) out = putAscii(out, "&amp;");
    else if (byte == 0x3c) out = putAscii(out, "&lt;");
    else if (byte == 0x3e) out = putAscii(out, "&gt;");
    else if (byte == CR) out = putAscii(out, "&#13;");
    else if (isForbiddenControl(byte)) out = putCodeUnit(out, 0, byte);
    else if (byte == UNDERSCORE && startsCodeUnit(start, end)) out = putCodeUnit(out, 0, UNDERSCORE);
    else if (isNoncharacter(start - 1)) {
      out = putCodeUnit(out, 0xff, byteAt(start + 1) + 0x40);
      start += 2;
    } else out = putByte(out, byte);
  }
}

/** Writes `_xHHHH_`, a workbook's spelling of a character. */
function putCodeUnit(out: usize, high: u32, low: u32): usize {
  return putByte(putHex(putHex(putAscii(out, "_x"), high, 0x41), low, 0x41), UNDERSCORE);
}

/** Whether `xHHHH_` follows an underscore. A character that is itself spelled with an underscore would also end it. */
function startsCodeUnit(at: usize, end: usize): bool {
  if (end - at < 6 || byteAt(at) != 0x78) return false;
  for (let digit = at + 1; digit < at + 5; digit++) {
    if (!isDigit(byteAt(digit)) && (byteAt(digit) | 0x20) - 0x61 > 5) return false;
  }
  const next = byteAt(at + 5);
  return next == UNDERSCORE || isForbiddenControl(next) || isNoncharacter(at + 5);
}

// @inline
function isForbiddenControl(byte: u32): bool {
  return byte < SPACE && byte != LF && byte != CR && byte != TAB;
}

/** U+FFFE or U+FFFF, which XML forbids. */
// @inline
function isNoncharacter(at: usize): bool {
  return byteAt(at) == 0xef && byteAt(at + 1) == 0xbf && byteAt(at + 2) >= 0xbe;
}
