// A shortcut from scanned fields to JSON or CSV, which saves storing each cell and reading it again.
//
// It writes the very bytes that filling and rendering would. On meeting anything that it would have to change, such
// as a spelling or a formula, it gives 0, and the batch takes the usual way. No row may have been dropped, and both
// dialects must quote with `"`, so that a quote within a field is doubled already.
import { CellKind, Form } from "../abi";
import { byteAt, CR, DOUBLE_QUOTE, LF, matches, putByte, putBytes } from "./bytes";
import { hasForm } from "./canonical";
import { Fill } from "./fill";
import { isFormula } from "./formulas";
import { guardsFormulas, tokens } from "./render-csv";
import { joints, NULL, putEscaped } from "./render-json";
import { cellIn, columnCount, rowAt } from "./table";

const EMPTY_STRING: u32 = 0x2222;

export function directJson(rowCount: u32, fills: usize, minFields: u32, out: usize): usize {
  const fillsEnd = changetype<Fill>(fills + columnCount * offsetof<Fill>());
  for (let index: u32 = 0; index < rowCount; index++) {
    const row = rowAt(index);
    if (row.fieldCount < minFields) return 0;
    const ends = row.ends;
    let joint = cellIn(joints, 0);
    let fill = changetype<Fill>(fills);
    do {
      let start = load<usize>(ends + fill.field * 4) + 1;
      let length = load<usize>(ends + fill.field * 4, 4) - start;
      if (byteAt(start) == DOUBLE_QUOTE) {
        if (length != 0) length -= 2;
        start++;
      }
      out = putBytes(out, joint.start, joint.length);
      if (length == 0) {
        if (!fill.takesEmpty) return 0;
        const isNull = fill.whenEmpty.kind == CellKind.Null;
        store<u32>(out, select(NULL, EMPTY_STRING, isNull));
        out += select<usize>(4, 2, isNull);
      } else if (fill.form == Form.Anything) {
        out = putByte(putEscaped(putByte(out, DOUBLE_QUOTE), start, length, true), DOUBLE_QUOTE);
      } else {
        if (!hasForm(start, length, fill.form, fill.maxDigits, fill.signed != 0)) return 0;
        out = fill.kind >= CellKind.Date ? putQuoted(out, start, length) : putBytes(out, start, length);
      }
      joint = joint.next;
    } while ((fill = fill.next) != fillsEnd);
    out = putBytes(out, joint.start, joint.length);
  }
  return out;
}

/** For two columns or more, and a delimiter of one byte. */
export function directCsv(rowCount: u32, fills: usize, minFields: u32, out: usize): usize {
  const fillsEnd = changetype<Fill>(fills + columnCount * offsetof<Fill>());
  const delimiter = byteAt(cellIn(tokens, 0).start);
  const lineEnd = cellIn(tokens, 1);
  for (let index: u32 = 0; index < rowCount; index++) {
    const row = rowAt(index);
    if (row.fieldCount < minFields) return 0;
    const ends = row.ends;
    let fill = changetype<Fill>(fills);
    do {
      let start = load<usize>(ends + fill.field * 4) + 1;
      let length = load<usize>(ends + fill.field * 4, 4) - start;
      if (byteAt(start) == DOUBLE_QUOTE) {
        if (length != 0) length -= 2;
        start++;
      }
      if (length == 0) {
        if (!fill.takesEmpty) return 0;
      } else if (fill.form == Form.Anything) {
        if (guardsFormulas && isFormula(start, length)) return 0;
      } else if (!hasForm(start, length, fill.form, fill.maxDigits, fill.signed != 0)) return 0;
      out = putByte(putField(out, start, length, delimiter), delimiter);
    } while ((fill = fill.next) != fillsEnd);
    out = putBytes(out - 1, lineEnd.start, lineEnd.length);
  }
  return out;
}

/** Copies first and looks afterwards, since most fields need no quotes. */
// @inline
function putField(out: usize, start: usize, length: usize, delimiter: u32): usize {
  let done: usize = 0;
  while (true) {
    const bytes = v128.load(start + done);
    v128.store(out + done, bytes);
    const breaks = v128.or(matches(bytes, LF), matches(bytes, CR));
    const bits = i8x16.bitmask(v128.or(breaks, v128.or(matches(bytes, delimiter), matches(bytes, DOUBLE_QUOTE))));
    if (done + <usize>ctz(bits | 0x10000) >= length) return out + length;
    if (bits != 0) return putQuoted(out, start, length);
    done += 16;
  }
}

// @inline
function putQuoted(out: usize, start: usize, length: usize): usize {
  return putByte(putBytes(putByte(out, DOUBLE_QUOTE), start, length), DOUBLE_QUOTE);
}
