import { isUtf8 } from "node:buffer";
import { hasSignature, viewOf } from "../stream/byte-views.js";
import { isStrewnWithControls } from "./binary-input.js";
import { utf8Codec } from "./unicode-codecs.js";

/** Longest first: the mark of UTF-32LE begins with that of UTF-16LE. */
const MARKS = [
  ["utf-32le", "\xff\xfe\0\0"],
  ["utf-32be", "\0\0\xfe\xff"],
  ["utf-8", "\xef\xbb\xbf"],
  ["utf-16le", "\xff\xfe"],
  ["utf-16be", "\xfe\xff"],
] as const;

export interface Mark {
  encoding: string;
  markBytes: number;
}

/** The byte-order mark that `head` starts with, if it is one of an encoding whose name starts with `family`. */
export function findMark(head: Uint8Array, family = ""): Mark | undefined {
  const found = MARKS.find(([encoding, mark]) => encoding.startsWith(family) && hasSignature(head, mark));
  return found && { encoding: found[0], markBytes: found[1].length };
}

/** Whether more bytes could change what `findMark` says. */
export function mayBeginMark(head: Uint8Array, family: string): boolean {
  return MARKS.some(
    ([encoding, mark]) =>
      encoding.startsWith(family) && head.length < mark.length && hasSignature(head, mark.slice(0, head.length)),
  );
}

const WEIGHED_BYTES = 16 * 1024;
const SEPARATORS = new Set(Buffer.from("\n\r\t,;"));
const isOddControl = (unit: number): boolean => unit < 0x20 && !SEPARATORS.has(unit);

/** UTF-16 or UTF-32 without a mark, told from NUL-delimited text by where its zero bytes stand. */
export function guessWideForm(sample: Uint8Array, family = ""): string | undefined {
  const head = sample.subarray(0, WEIGHED_BYTES);
  if (!head.includes(0)) return undefined;
  if ("utf-32".startsWith(family)) {
    if (looksLikeUtf32(head, true)) return "utf-32le";
    if (looksLikeUtf32(head, false)) return "utf-32be";
  }
  if ("utf-16".startsWith(family)) {
    if (looksLikeUtf16(head, true)) return "utf-16le";
    if (looksLikeUtf16(head, false)) return "utf-16be";
  }
  return undefined;
}

/** The code units, less the zeros that pad the end of a file. */
function unitsOf(head: Uint8Array, unitBytes: 2 | 4, littleEndian: boolean): number[] {
  const view = viewOf(head);
  const units = Array.from({ length: Math.floor(head.length / unitBytes) }, (_, index) =>
    unitBytes === 2 ? view.getUint16(index * 2, littleEndian) : view.getUint32(index * 4, littleEndian),
  );
  return units.slice(0, units.findLastIndex((unit) => unit !== 0) + 1);
}

function count(units: Iterable<number>, test: (unit: number) => boolean): number {
  let total = 0;
  for (const unit of units) if (test(unit)) total++;
  return total;
}

function looksLikeUtf32(head: Uint8Array, littleEndian: boolean): boolean {
  const units = unitsOf(head, 4, littleEndian);
  const textual = count(units, (unit) => unit < 0x20000 && !isOddControl(unit));
  if (units.length < 2 || textual < 0.7 * units.length || isStrewnWithControls(units)) return false;
  // Any array of small 32-bit numbers has come this far. A table has delimiters, digits and line ends.
  const ascii = count(units, (unit) => unit < 0x80 && !isOddControl(unit));
  return ascii >= 0.04 * units.length && count(units, (unit) => unit > 0x10ffff) <= 0.02 * units.length;
}

function looksLikeUtf16(head: Uint8Array, littleEndian: boolean): boolean {
  const units = unitsOf(head, 2, littleEndian);
  const narrow = count(units, (unit) => unit > 0 && unit < 0x100);
  const swapped = count(units, (unit) => unit > 0 && (unit & 0xff) === 0);
  if (narrow < 2 || narrow <= swapped || count(units, isOddControl) > 0.3 * units.length) return false;
  if (isStrewnWithControls(units)) return false;

  // In UTF-16 a comma or a line end has a zero byte beside it. In narrow text that happens only by chance.
  const separatorBytes = count(head, (byte) => SEPARATORS.has(byte));
  if (separatorBytes === 0) return count(units, (unit) => unit < 0x700) >= 0.8 * units.length;
  const isNarrowText = isUtf8(head.subarray(0, utf8Codec.wholeLength(head))) && !head.some((b) => b && isOddControl(b));
  const share = count(units, (unit) => SEPARATORS.has(unit)) / separatorBytes;
  return isNarrowText ? share >= 0.8 && swapped <= 0.1 * narrow : share >= 0.2 && swapped <= 0.5 * narrow;
}
