// Rows are written with strings, not with the kernel's renderer. That is fast for cells that already lie in the kernel;
// a user's strings would each have to be copied in first, character by character or by a call into Node, which is the
// work of writing them. It also lacks some of the dialects. A property test holds the two to the same bytes.
import { quoted, RowmillError } from "../errors.js";
import type { Dialect } from "./dialect.js";
import { isLineEnd } from "./dialects.js";
import { isKernelDialect } from "./scan-rules.js";

/** Whether to quote only the fields that need it, or all but the null ones. */
export type Quoting = "needed" | "always";

/** Text that a spreadsheet would run. Numbers, phone numbers and a lone sign it would not. */
const FORMULA = /^[\t\r\n]*(?:[=@][^]|[+-][^]*?(?:[^\d.,\-()/%$' eE+]|(?<!\d)[eE]|(?<![eE])\+))/;

const patternOf = (text: string): string =>
  Array.from(text, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`).join("");

/** Spells rows in one dialect, so that reading them gives the same fields back. */
export class LineWriter {
  readonly terminator: string;
  readonly #dialect: Dialect;
  readonly #quotesAlways: boolean;
  readonly #guardsFormulas: boolean;
  /** Finds what a bare field cannot hold; the same, for replacing; and what is escaped inside quotes. */
  readonly #special: RegExp;
  readonly #everySpecial: RegExp;
  readonly #escaped: RegExp;
  /** For long tokens, which neighbouring fields and tokens might spell between them. */
  readonly #separators: RegExp | undefined;

  constructor(dialect: Dialect, quoting: Quoting = "needed", guardsFormulas = false) {
    const { delimiter, quote, closeQuote, escape = "", terminator = "\n", trim } = dialect;
    if (quoting === "always" && quote === null) throw cannotWrite("Fields cannot be quoted in a dialect with no quote");
    this.terminator = terminator;
    this.#dialect = dialect;
    this.#quotesAlways = quoting === "always";
    this.#guardsFormulas = guardsFormulas;

    const isShort = isKernelDialect(dialect);
    const rowEnd = isLineEnd(terminator) ? "\\r\\n|[\\r\\n]" : patternOf(terminator);
    const separators = `${rowEnd}|${patternOf(delimiter)}`;
    const characters = `${delimiter}${terminator}\r\n${quote ?? ""}${closeQuote ?? ""}${escape}`;
    const space = isShort ? "[ \\t]" : "\\s";
    const special = [
      quote === null && !isShort ? separators : `[${patternOf(characters)}]`,
      ...(trim === undefined ? [] : [`^${space}`]),
      ...(trim === "both" ? [`${space}$`] : []),
    ].join("|");
    this.#special = new RegExp(special, "u");
    this.#everySpecial = new RegExp(special, "gu");
    this.#escaped = new RegExp(`[${patternOf(`${closeQuote ?? quote ?? ""}${escape}`)}]`, "gu");
    this.#separators = isShort ? undefined : new RegExp(separators, "u");
  }

  /** A row without its terminator. A null is an empty field that is never quoted. */
  line(values: readonly (string | null)[]): string {
    const { delimiter } = this.#dialect;
    if (values.length === 0) throw cannotWrite("A row must have at least one field");
    const cells = values.map((value) => {
      if (value === null) return "";
      return this.cell(this.#guardsFormulas && FORMULA.test(value) ? `'${value}` : value, this.#quotesAlways);
    });
    let line = cells.join(delimiter);
    if (this.isMistakable(line)) {
      cells[0] = this.protect(values[0] ?? "");
      line = cells.join(delimiter);
    }
    if (this.isMistakable(line) || !this.#staysApart(cells, line)) throw this.#inexpressible(line);
    return line;
  }

  /** One field as it is written. */
  cell(value: string, isQuoted: boolean): string {
    return isQuoted || this.#special.test(value) ? this.protect(value) : value;
  }

  /** Whether a line would be taken for a blank one or a comment, or its start for a byte-order mark. */
  isMistakable(line: string): boolean {
    const { comment } = this.#dialect;
    return line === "" || line.charCodeAt(0) === 0xfeff || (comment !== undefined && line.startsWith(comment));
  }

  /** A field in quotes; or, where there are none, with escapes. */
  protect(value: string): string {
    const { quote, closeQuote = quote, escape, escapeUnquoted } = this.#dialect;
    const escaped = (character: string): string => (escape ?? character) + character;
    if (quote !== null) return quote + value.replace(this.#escaped, escaped) + closeQuote;
    if (!escapeUnquoted || value === "") throw this.#inexpressible(value);
    const text = value.replace(this.#everySpecial, escaped);
    return this.isMistakable(text) ? escaped(text) : text;
  }

  #staysApart(cells: readonly string[], line: string): boolean {
    // After an escape, a CR and the terminator's LF would be read as one escaped line break.
    if (this.#separators === undefined) return this.terminator !== "\n" || !line.endsWith("\r");
    const { quote, delimiter } = this.#dialect;
    const outlines = cells.map((cell) => (quote !== null && cell.startsWith(quote) ? quote : cell));
    const read = (outlines.join(delimiter) + this.terminator).split(this.#separators);
    return read.length === cells.length + 1 && read.every((piece, index) => piece === (outlines[index] ?? ""));
  }

  #inexpressible(text: string): RowmillError {
    const advice = this.#dialect.quote === null ? "Give it a quote" : "Choose tokens that do not overlap";
    return cannotWrite(`${quoted(text)} would not read back as itself in this dialect. ${advice}`);
  }
}

export function cannotWrite(why: string): RowmillError {
  return new RowmillError("unencodable_value", `${why}.`, { outcome: "reject" });
}
