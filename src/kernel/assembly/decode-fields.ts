// Unquotes every field of a batch into one of two texts, from which JavaScript slices its strings. Fields of ASCII go
// to the narrow text, a byte a character, so that they stay one-byte strings whatever stands beside them. The others go
// to the wide text as UTF-16.
//
// input    1,"a ""b""",café,x
// narrow   1a "b"x
// wide     café
// spans    0 1   1 6   ~0 4   6 7      a start and an end for each field; an inverted start is in the wide text
import { byteAt } from "./bytes";
import { quote } from "./dialect";
import { Row } from "./rows";

/** The sizes of the texts that the last call wrote. */
export let narrowBytes: u32 = 0;
export let wideBytes: u32 = 0;

/** Gives the end of the spans. With `asBytes` nothing is decoded, and every field goes to the narrow text. */
export function decodeFields(rows: usize, count: u32, spans: usize, narrow: usize, wide: usize, asBytes: bool): usize {
  const quoteByte = i8x16.splat(<i8>quote);
  const highBit = i8x16.splat(<i8>(asBytes ? 0 : 0x80));
  let narrowEnd = narrow;
  let wideEnd = wide;
  for (; count > 0; count--, rows += offsetof<Row>()) {
    const row = changetype<Row>(rows);
    const lastEnd = row.ends + row.fieldCount * 4;
    for (let ends = row.ends; ends < lastEnd; ends += 4, spans += 8) {
      let start = <usize>load<u32>(ends) + 1;
      let end = <usize>load<u32>(ends, 4);
      const quotes = usize(start < end) & usize(byteAt(start) == quote);
      start += quotes;
      end -= quotes;

      const copiedEnd = putNarrow(narrowEnd, start, end, quoteByte, highBit);
      if (copiedEnd != 0) {
        store<u32>(spans, narrowEnd - narrow);
        narrowEnd = copiedEnd;
        store<u32>(spans, narrowEnd - narrow, 4);
      } else {
        store<u32>(spans, ~((wideEnd - wide) >> 1));
        wideEnd = putWide(wideEnd, start, end, quoteByte);
        store<u32>(spans, (wideEnd - wide) >> 1, 4);
      }
    }
  }
  narrowBytes = <u32>(narrowEnd - narrow);
  wideBytes = <u32>(wideEnd - wide);
  return spans;
}

/** Gives 0 at the first byte that has `highBit`. */
// @inline
function putNarrow(out: usize, start: usize, end: usize, quoteByte: v128, highBit: v128): usize {
  while (true) {
    const bytes = v128.load(start);
    v128.store(out, bytes);
    const stops = i8x16.bitmask(v128.or(v128.and(bytes, highBit), i8x16.eq(bytes, quoteByte)));
    const plain = <usize>ctz(stops | 0x10000);
    if (start + plain >= end) return out + (end - start);
    start += plain;
    out += plain;
    if (stops == 0) continue;
    if (byteAt(start) != quote) return 0;
    start += 2;
    out++;
  }
}

/** Invalid UTF-8 gives nonsense, but no more than a unit for each byte and one over. The caller drops those rows. */
// @inline
function putWide(out: usize, start: usize, end: usize, quoteByte: v128): usize {
  while (start < end) {
    const bytes = v128.load(start);
    v128.store(out, i16x8.extend_low_i8x16_u(bytes));
    v128.store(out, i16x8.extend_high_i8x16_u(bytes), 16);
    const stops = i8x16.bitmask(v128.or(bytes, i8x16.eq(bytes, quoteByte)));
    const plain = <usize>ctz(stops | 0x10000);
    if (start + plain >= end) return out + (end - start) * 2;
    start += plain;
    out += plain * 2;
    if (stops == 0) continue;

    const lead = byteAt(start);
    const second = byteAt(start + 1) & 0x3f;
    if (lead < 0xe0) {
      store<u16>(out, lead == quote ? lead : ((lead & 0x1f) << 6) | second);
      start += 2;
    } else if (lead < 0xf0) {
      store<u16>(out, (lead << 12) | (second << 6) | (byteAt(start + 2) & 0x3f));
      start += 3;
    } else {
      const point =
        ((lead & 7) << 18) | (second << 12) | ((byteAt(start + 2) & 0x3f) << 6) | (byteAt(start + 3) & 0x3f);
      store<u16>(out, 0xd7c0 + (point >> 10));
      out += 2;
      store<u16>(out, 0xdc00 | (point & 0x3ff));
      start += 4;
    }
    out += 2;
  }
  return out;
}
