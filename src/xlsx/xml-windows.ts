import { quoted, RowmillError } from "../errors.js";
import { corruptWorkbook, XmlScanner } from "./xml-scanner.js";

/** Small enough that a window's string, and the rows made from it, die young. */
const STEP_BYTES = 64 * 1024;

/**
 * Feeds a part's bytes to one scanner, and yields it whenever it has more to scan. The caller scans until `more`.
 * Only an unfinished tag or text is carried from one window to the next.
 */
export async function* scanXml(
  source: AsyncIterable<Uint8Array>,
  part: string,
  maxTokenBytes: number,
): AsyncGenerator<XmlScanner> {
  const scanner = new XmlScanner(part);
  let window = Buffer.allocUnsafeSlow(2 * STEP_BYTES);
  let filled = 0;
  let carried = 0;
  for await (const chunk of asUtf8(source, part)) {
    for (let at = 0; at < chunk.length; at += STEP_BYTES) {
      const step = chunk.subarray(at, at + STEP_BYTES);
      if (filled + step.length > window.length) window = Buffer.concat([window], 2 * window.length);
      window.set(step, filled);
      filled += step.length;
      // A long token is tried again only once the window has doubled, which keeps the work linear.
      if (filled < 2 * carried && filled <= maxTokenBytes) continue;
      scanner.load(window.subarray(0, filled));
      yield scanner;
      window.copyWithin(0, scanner.position, filled);
      carried = filled -= scanner.position;
      if (carried > Math.max(maxTokenBytes, STEP_BYTES)) throw tooLong(part, maxTokenBytes);
    }
  }
  scanner.load(window.subarray(0, filled));
  yield scanner;
  scanner.end();
}

export function tooLong(part: string, maxRowBytes: number): RowmillError {
  return new RowmillError(
    "row_too_long",
    `The workbook's part ${quoted(part)} holds a value longer than the limit of ${maxRowBytes} bytes for a row. ` +
      "If the file is genuine, raise that limit.",
  );
}

/** A part is UTF-8 or, seldom, UTF-16 with a byte-order mark, whose first byte UTF-8 never has. */
async function* asUtf8(source: AsyncIterable<Uint8Array>, part: string): AsyncIterable<Uint8Array> {
  let convert: ((chunk: Uint8Array) => Uint8Array) | undefined;
  for await (const chunk of source) {
    const first = chunk[0];
    if (first === undefined) continue;
    convert ??= first >= 0xfe ? fromUtf16(first === 0xff ? "utf-16le" : "utf-16be", part) : (bytes) => bytes;
    yield convert(chunk);
  }
}

function fromUtf16(encoding: string, part: string): (chunk: Uint8Array) => Uint8Array {
  const decoder = new TextDecoder(encoding, { fatal: true });
  return (chunk) => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: true }));
    } catch {
      throw corruptWorkbook(`the XML of ${quoted(part)} is not valid UTF-16`);
    }
  };
}
