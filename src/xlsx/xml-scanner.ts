// A sheet is tens of bytes of markup for each value, and a SAX library makes strings and objects of all of it.
// This scanner notes offsets, and makes a string only of what is asked for.
import { isUtf8 } from "node:buffer";
import { quoted, RowmillError } from "../errors.js";

/** An element that has just opened. Valid until the scanner moves on. */
export interface XmlElement {
  /** Without its namespace prefix. */
  readonly name: string;
  /** The name of the element around it. */
  readonly parent: string | undefined;
  /** Whether it lies at any depth in an element of this name. */
  isInside(name: string): boolean;
  attribute(name: string): string | undefined;
  /** An attribute such as `r:id`, whatever its prefix. */
  prefixedAttribute(localName: string): string | undefined;
}

/** `more` means that the bytes at hand are used up. An empty element gives both `open` and `close`. */
export type XmlToken = "open" | "close" | "text" | "more";

const [SPACE, BANG, QUOTE, AMPERSAND, APOSTROPHE, SLASH, COLON] = [0x20, 0x21, 0x22, 0x26, 0x27, 0x2f, 0x3a];
const [LESS, EQUALS, GREATER, QUESTION, RETURN] = [0x3c, 0x3d, 0x3e, 0x3f, 0x0d];
const CDATA_START = "<![CDATA[";
const MAX_DEPTH = 256;
/** V8 copies a slice shorter than this. A longer one would keep the whole window alive. */
const MIN_SHARED_SLICE = 13;
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));

export function corruptWorkbook(what: string): RowmillError {
  return new RowmillError("corrupt_workbook", `The workbook is damaged: ${what}. Save it again from a spreadsheet.`);
}

/** A pull scanner over windows of UTF-8 XML. It refuses a DOCTYPE, so no entity is ever defined or fetched. */
export class XmlScanner implements XmlElement {
  name = "";
  /** How much of the window has been scanned. The next window must start with the rest. */
  position = 0;
  readonly #part: string;
  #bytes: Buffer = Buffer.alloc(0);
  /** The window with one character for each byte, so that offsets agree. */
  #latin1 = "";
  readonly #openNames: string[] = [];
  #closesAtOnce = false;
  #sawRoot = false;
  /** For each attribute, where its name starts and ends, then where its value does. */
  readonly #attributes: number[] = [];
  #attributesEnd = 0;
  #textStart = 0;
  #textEnd = 0;
  #textIsCdata = false;

  constructor(part: string) {
    this.#part = part;
  }

  get parent(): string | undefined {
    return this.#openNames.at(-2);
  }

  isInside(name: string): boolean {
    return this.#openNames.includes(name);
  }

  load(window: Buffer): void {
    this.#bytes = window;
    this.#latin1 = window.toString("latin1");
    this.position = 0;
  }

  /** Checks that the document was whole. */
  end(): void {
    if (this.#openNames.length > 0 || !this.#sawRoot) throw this.#malformed("ends early");
  }

  next(): XmlToken {
    if (this.#closesAtOnce) {
      this.#closesAtOnce = false;
      this.#openNames.pop();
      return "close";
    }
    const bytes = this.#bytes;
    while (this.position + 1 < bytes.length) {
      if (bytes[this.position] !== LESS) return this.#scanText();
      const second = bytes[this.position + 1];
      if (second === SLASH) return this.#scanClose();
      if (second !== BANG && second !== QUESTION) return this.#scanOpen();
      const token = this.#scanSpecial();
      if (token !== undefined) return token;
    }
    return "more";
  }

  /** Passes over a whole element, if one inside `parent` comes next and matches a sticky pattern. */
  takeElement(parent: string, pattern: RegExp): RegExpExecArray | null {
    if (this.#closesAtOnce || this.#openNames[this.#openNames.length - 1] !== parent) return null;
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.#latin1);
    if (match) this.position = pattern.lastIndex;
    return match;
  }

  /** The text of so many bytes that ends so many bytes back, with its entities resolved. */
  textBehind(lengthBytes: number, backBytes: number): string {
    return this.#decode(this.position - backBytes - lengthBytes, this.position - backBytes, true);
  }

  /** The last `text` token, with its entities resolved. */
  text(): string {
    return this.#decode(this.#textStart, this.#textEnd, !this.#textIsCdata);
  }

  attribute(name: string): string | undefined {
    const offsets = this.#attributes;
    for (let index = 0; index < this.#attributesEnd; index += 4) {
      const start = offsets[index]!;
      if (offsets[index + 1]! - start === name.length && this.#isAt(start, name)) {
        return this.#decode(offsets[index + 2]!, offsets[index + 3]!, true);
      }
    }
    return undefined;
  }

  prefixedAttribute(localName: string): string | undefined {
    for (let index = 0; index < this.#attributesEnd; index += 4) {
      const name = this.#latin1.slice(this.#attributes[index], this.#attributes[index + 1]);
      if (name.endsWith(`:${localName}`) && !name.startsWith("xmlns:")) return this.attribute(name);
    }
    return undefined;
  }

  #scanText(): XmlToken {
    const end = this.#latin1.indexOf("<", this.position);
    return end < 0 ? "more" : this.#foundText(this.position, end, end, false);
  }

  #foundText(start: number, end: number, next: number, isCdata: boolean): XmlToken {
    this.#textStart = start;
    this.#textEnd = end;
    this.#textIsCdata = isCdata;
    this.position = next;
    return "text";
  }

  #scanOpen(): XmlToken {
    const bytes = this.#bytes;
    const { length } = bytes;
    let at = this.#scanName(this.position + 1);
    this.#attributesEnd = 0;
    for (;;) {
      while (at < length && bytes[at]! <= SPACE) at++;
      if (at >= length) return "more";
      if (bytes[at] === GREATER || bytes[at] === SLASH) break;
      at = this.#scanAttribute(at);
    }
    const empty = bytes[at] === SLASH;
    if (empty && ++at >= length) return "more";
    if (bytes[at] !== GREATER || this.name === "") throw this.#malformed("has a broken tag");
    if (this.#openNames.push(this.name) > MAX_DEPTH) throw this.#malformed(`nests more than ${MAX_DEPTH} deep`);
    this.#closesAtOnce = empty;
    this.#sawRoot = true;
    this.position = at + 1;
    return "open";
  }

  #scanClose(): XmlToken {
    const bytes = this.#bytes;
    let at = this.#scanName(this.position + 2);
    while (at < bytes.length && bytes[at]! <= SPACE) at++;
    if (at >= bytes.length) return "more";
    if (bytes[at] !== GREATER || this.#openNames.pop() !== this.name) {
      throw this.#malformed(`closes ${quoted(this.name)} out of turn`);
    }
    this.position = at + 1;
    return "close";
  }

  /** Sets `name`, and returns where it ends. */
  #scanName(from: number): number {
    const bytes = this.#bytes;
    let start = from;
    let at = from;
    for (; at < bytes.length; at++) {
      const byte = bytes[at]!;
      if (byte > GREATER) continue;
      if (byte === GREATER || byte <= SPACE || byte === SLASH) break;
      if (byte === COLON) start = at + 1;
    }
    this.name = at - start === 1 ? String.fromCharCode(bytes[start]!) : this.#latin1.slice(start, at);
    return at;
  }

  /** Notes one attribute and returns where it ends: at or past the window's end if it is not all there. */
  #scanAttribute(nameStart: number): number {
    const bytes = this.#bytes;
    const { length } = bytes;
    let at = nameStart;
    while (at < length && bytes[at] !== EQUALS && bytes[at]! > SPACE && bytes[at] !== GREATER) at++;
    const nameEnd = at;
    while (at < length && bytes[at]! <= SPACE) at++;
    const sign = at++;
    while (at < length && bytes[at]! <= SPACE) at++;
    if (at >= length) return length;
    const quote = bytes[at++];
    if (bytes[sign] !== EQUALS || (quote !== QUOTE && quote !== APOSTROPHE)) {
      throw this.#malformed("has an attribute with no quoted value");
    }
    const valueStart = at;
    while (at < length && bytes[at] !== quote) at++;
    const offsets = this.#attributes;
    offsets[this.#attributesEnd++] = nameStart;
    offsets[this.#attributesEnd++] = nameEnd;
    offsets[this.#attributesEnd++] = valueStart;
    offsets[this.#attributesEnd++] = at;
    return at + 1;
  }

  /** Scans what starts with `<?` or `<!`. Gives undefined for what is passed over. */
  #scanSpecial(): XmlToken | undefined {
    const start = this.position;
    if (this.#isAt(start, "<?")) return this.#skipPast("?>", start + 2);
    if (this.#isAt(start, "<!--")) return this.#skipPast("-->", start + 4);
    if (start + CDATA_START.length > this.#bytes.length) return "more";
    if (this.#isAt(start, CDATA_START)) {
      const end = this.#latin1.indexOf("]]>", start);
      return end < 0 ? "more" : this.#foundText(start + CDATA_START.length, end, end + 3, true);
    }
    throw new RowmillError(
      "xml_doctype",
      `The workbook's part ${quoted(this.#part)} has a DOCTYPE or entity definitions, which no spreadsheet writes ` +
        "and which are unsafe to expand. Save the workbook again from a spreadsheet.",
    );
  }

  #skipPast(mark: string, from: number): XmlToken | undefined {
    const at = this.#latin1.indexOf(mark, from);
    if (at < 0) return "more";
    this.position = at + mark.length;
    return undefined;
  }

  #isAt(start: number, ascii: string): boolean {
    for (let index = 0; index < ascii.length; index++) {
      if (this.#bytes[start + index] !== ascii.charCodeAt(index)) return false;
    }
    return true;
  }

  #decode(start: number, end: number, hasEntities: boolean): string {
    const bytes = this.#bytes;
    let at = start;
    while (at < end && bytes[at]! < 0x80 && bytes[at] !== AMPERSAND && bytes[at] !== RETURN) at++;
    if (at === end) {
      return end - start < MIN_SHARED_SLICE ? this.#latin1.slice(start, end) : bytes.toString("latin1", start, end);
    }
    let text = bytes.toString("utf8", start, end);
    if (text.includes("\ufffd") && !isUtf8(bytes.subarray(start, end))) throw this.#malformed("is not valid UTF-8");
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
    if (!hasEntities || !text.includes("&")) return text;
    return text.replace(/&(?:(#?\w+);)?/g, (whole, name?: string) => this.#resolve(whole, name ?? ""));
  }

  #resolve(whole: string, name: string): string {
    const named = ENTITIES.get(name);
    if (named !== undefined) return named;
    const code = /^#(\d+|x[\da-fA-F]+)$/.test(name) ? Number(`0${name.slice(1)}`) : NaN;
    if (code <= 0x10ffff) return String.fromCodePoint(code);
    throw this.#malformed(`has the unknown entity ${quoted(whole)}`);
  }

  #malformed(what: string): RowmillError {
    return corruptWorkbook(`the XML of ${quoted(this.#part)} ${what}`);
  }
}
