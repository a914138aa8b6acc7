import { RowmillError } from "../errors.js";
import { StringPages } from "./string-pages.js";
import type { WorkbookPackage } from "./workbook-package.js";
import type { XmlElement } from "./xml-scanner.js";
import { unescapeText } from "./xml-text.js";
import { tooLong } from "./xml-windows.js";

/** What a string costs beyond its text, so that endless empty ones meet the limit too. */
const OFFSET_BYTES = 4;

/** Whether a `<t>` is part of its cell's text. One inside `<rPh>` is a guide to pronunciation. */
export function isCellText(element: XmlElement): boolean {
  return element.parent === "is" || element.parent === "si" || !element.isInside("rPh");
}

/** The workbook's table of strings. The runs of a rich string are joined. */
export async function readSharedStrings(
  parts: WorkbookPackage,
  part: string | undefined,
  limits: { maxSharedStringsBytes: number; maxRowBytes: number },
): Promise<StringPages> {
  const strings = new StringPages();
  if (part === undefined) return strings;
  let totalBytes = 0;
  let item = "";
  let run: string | undefined;
  for await (const xml of parts.scan(part)) {
    for (let token = xml.next(); token !== "more"; token = xml.next()) {
      if (token === "open") {
        if (xml.name === "t" && isCellText(xml)) run = "";
      } else if (run !== undefined) {
        if (token === "text") run += xml.text();
        if (item.length + run.length > limits.maxRowBytes) throw tooLong(part, limits.maxRowBytes);
        if (token === "close") {
          item += unescapeText(run);
          run = undefined;
        }
      } else if (token === "close" && xml.name === "si") {
        totalBytes += Buffer.byteLength(item) + OFFSET_BYTES;
        if (totalBytes > limits.maxSharedStringsBytes) throw tooMany(limits.maxSharedStringsBytes);
        strings.add(item);
        item = "";
      }
    }
  }
  return strings;
}

function tooMany(maxBytes: number): RowmillError {
  return new RowmillError(
    "shared_strings_too_large",
    `The workbook's shared strings, which are held in memory, pass the limit of ${maxBytes} bytes. ` +
      "Raise maxSharedStringsBytes, or save the sheet as CSV.",
  );
}
