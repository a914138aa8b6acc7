// Reads one row a byte at a time. This is the definition of the grammar; the vector scanner is a shortcut for rows
// that keep RFC 4180. The row is rewritten to scratch in that regular form, so later stages know only the one.
//
// Where a row ends depends only on the bytes from its start. Cutting the input at any later row's end changes
// nothing, since a look ahead that runs off the end also finds the quote unclosed. So blocks can be read apart.
import { NO_BYTE, RowState, ScanStop } from "../abi";
import { byteAt, CR, isLineBreak, LF, SPACE, TAB } from "./bytes";
import {
  closeQuote,
  comment,
  delimiter,
  escape,
  escapeUnquoted,
  maxFields,
  maxRowBytes,
  minFields,
  quote,
  trimEnd,
  trimStart,
} from "./dialect";
import { at, ends, isBlank, line, passRow, scratch, storeRow, useSpace } from "./rows";

enum Quoted {
  Closed,
  /** The opening quote was only text after all, as in `"6" nails`. */
  NotQuoted,
  Unclosed,
}

/** Each is found by reading to the line's end, so a row with any number of them could take quadratic time. */
const MAX_FALSE_OPENINGS: u32 = 16;

let writing = false;
let cursor: usize = 0;
let limit: usize = 0;
let out: usize = 0;
let innerBreaks: u32 = 0;
let falseOpenings: u32 = 0;
let sawStrayQuote = false;

/** Adds the row at `at` and answers `Full`, or says why it cannot. */
export function scanOneRow(indexed: bool, end: usize, isLast: bool): ScanStop {
  writing = indexed;
  limit = min(end, at + maxRowBytes + 1);
  const firstBreak = lineEnd(at);
  if (firstBreak - at > maxRowBytes) return ScanStop.RowTooLong;

  let state = RowState.Comment;
  let fieldCount: u32 = 0;
  cursor = firstBreak;
  out = scratch;
  if (comment == NO_BYTE || byteAt(at) != comment) {
    fieldCount = readFields();
    if (cursor - at > maxRowBytes) fieldCount = 0;
    else if (cursor == end && !isLast) return ScanStop.Drained;
    if (fieldCount == 0 || (innerBreaks > 0 && swallowedRows(fieldCount, firstBreak))) state = RowState.Unclosed;
    else if (isBlank(at, cursor)) state = RowState.Blank;
    else state = sawStrayQuote ? RowState.Irregular : RowState.Regular;
  }
  if (state == RowState.Unclosed || state == RowState.Comment) {
    cursor = firstBreak;
    fieldCount = innerBreaks = 0;
    out = scratch;
  }
  if (!isLast && (cursor == end || (cursor + 1 == end && byteAt(cursor) == CR))) return ScanStop.Drained;

  if (indexed) {
    storeRow(ends, fieldCount, cursor, state);
    useSpace(ends + (fieldCount + 1) * 4, out);
  }
  passRow(afterBreak(cursor, end), line + innerBreaks + 1, state);
  return ScanStop.Full;
}

/** Reads to the row's end and gives the number of fields, or 0 for an unclosed quote. */
function readFields(): u32 {
  cursor = at;
  innerBreaks = falseOpenings = 0;
  sawStrayQuote = false;
  if (writing) store<u32>(ends, out - 1);
  let count: u32 = 0;
  while (true) {
    count++;
    if (trimStart) cursor = afterSpaces(cursor);
    if (!readField()) return 0;
    if (writing) store<u32>(ends + count * 4, out++);
    if (cursor == limit || byteAt(cursor) != delimiter) return count;
    // Without this bound, a file of nothing but unclosed quotes could take quadratic time.
    if (innerBreaks > 0 && count > maxFields * 2 + 16) return 0;
    cursor++;
  }
}

function readField(): bool {
  const start = cursor;
  const outStart = out;
  if (cursor < limit && quote != NO_BYTE && byteAt(cursor) == quote) {
    const outcome = readQuoted();
    if (outcome != Quoted.NotQuoted) return outcome == Quoted.Closed;
    if (++falseOpenings > MAX_FALSE_OPENINGS) return false;
    cursor = start;
    out = outStart;
  }
  return readUnquoted();
}

/** False if the input ends just after an escaped line break, which is as unfinished as an unclosed quote. */
function readUnquoted(): bool {
  put(quote);
  let textEnd = out;
  for (; !endsField(cursor); cursor++) {
    const escaped = escapeUnquoted && byteAt(cursor) == escape && cursor + 1 < limit;
    if (escaped && isLineBreak(byteAt(++cursor))) {
      innerBreaks++;
      const nextLine = afterBreak(cursor, limit);
      if (nextLine == limit) {
        cursor = limit;
        return false;
      }
      if (nextLine == cursor + 2) put(byteAt(cursor++));
    }
    const byte = byteAt(cursor);
    if (byte == quote && !escaped && quote != NO_BYTE) sawStrayQuote = true;
    putText(byte);
    if (escaped || !trimEnd || !isSpace(byte)) textEnd = out;
  }
  out = textEnd;
  put(quote);
  return true;
}

function readQuoted(): Quoted {
  const opening = cursor;
  let spansLines = false;
  let hasStray = false;
  put(quote);
  for (cursor++; cursor < limit; cursor++) {
    const byte = byteAt(cursor);
    const next = cursor + 1 < limit ? byteAt(cursor + 1) : 0x100;
    if (byte == escape && escape != NO_BYTE && (next == closeQuote || next == escape)) {
      putText(byteAt(++cursor));
    } else if (byte != closeQuote) {
      if (isLineBreak(byte)) {
        if (hasStray) return Quoted.NotQuoted;
        spansLines = true;
        if (byte == CR || byteAt(cursor - 1) != CR) innerBreaks++;
      }
      putText(byte);
    } else if (next == closeQuote) {
      putText(byte);
      // A writer that does not double quotes ends `"say "hi""` with a stray one and the closing one.
      if (!hasStray || !endsField(cursor + 2)) cursor++;
    } else if (endsField(afterSpaces(cursor + 1))) {
      cursor = afterSpaces(cursor + 1);
      put(quote);
      return Quoted.Closed;
    } else {
      if (spansLines) return Quoted.Unclosed;
      if (byteAt(cursor - 1) == delimiter && cursor - 1 > opening && delimiter != SPACE) return Quoted.NotQuoted;
      sawStrayQuote = hasStray = true;
      putText(byte);
    }
  }
  return hasStray ? Quoted.NotQuoted : Quoted.Unclosed;
}

/** Whether a row of many lines has the wrong number of fields, while its first two lines look like whole rows. */
function swallowedRows(fieldCount: u32, firstBreak: usize): bool {
  if (fieldCount >= minFields && fieldCount <= maxFields) return false;
  const second = afterBreak(firstBreak, limit);
  return delimitersIn(at, firstBreak) + 1 >= maxFields && delimitersIn(second, lineEnd(second)) + 1 >= maxFields;
}

function delimitersIn(start: usize, end: usize): u32 {
  let count: u32 = 0;
  for (; start < end; start++) count += u32(byteAt(start) == delimiter);
  return count;
}

function lineEnd(from: usize): usize {
  while (from < limit && !isLineBreak(byteAt(from))) from++;
  return from;
}

function afterBreak(lineBreak: usize, end: usize): usize {
  if (lineBreak == end) return end;
  return lineBreak + (byteAt(lineBreak) == CR && lineBreak + 1 < end && byteAt(lineBreak + 1) == LF ? 2 : 1);
}

function afterSpaces(from: usize): usize {
  while (from < limit && isSpace(byteAt(from))) from++;
  return from;
}

// @inline
function isSpace(byte: u32): bool {
  return (byte == SPACE || byte == TAB) && byte != delimiter;
}

// @inline
function endsField(address: usize): bool {
  return address >= limit || byteAt(address) == delimiter || isLineBreak(byteAt(address));
}

// @inline
function put(byte: u32): void {
  if (writing) store<u8>(out++, byte);
}

// @inline
function putText(byte: u32): void {
  put(byte);
  if (byte == quote) put(byte);
}
