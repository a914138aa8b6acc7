import { SpecError } from "../errors.js";
import { RowWord } from "../kernel/abi.js";
import { utf8Codec } from "../text/unicode-codecs.js";
import type { Dialect } from "./dialect.js";
import { KernelSplitter } from "./kernel-splitter.js";
import { isKernelDialect } from "./scan-rules.js";
import { rawAt, type ScannedRow, sliceFields, type SplitOptions, STEP_BYTES, type TextBatch } from "./text-batch.js";

const TOKEN_NAMES = ["delimiter", "quote", "closeQuote", "escape", "comment"] as const;
/** Enough for every token, even if some tokens are among them. */
const STAND_INS = ["\x01", "\x02", "\x03", "\x04", "\x05"];

/**
 * Reads what neither csv-parse nor the kernel does alone: left and right quotes, or an escape outside quotes, with
 * tokens beyond ASCII, as in `«a, b»`. Each such token changes places with a control character, the kernel scans the
 * result, and they change back. It is a swap, so text that holds those control characters is read right too.
 */
export class StandInScanner {
  readonly #splitter: KernelSplitter;
  /** Each token and each stand-in, one character a byte, and what it changes places with. */
  readonly #partners = new Map<string, string>();
  readonly #pattern: RegExp;
  #held = Buffer.alloc(0);

  constructor(dialect: Dialect, options: Omit<SplitOptions, "asBytes">) {
    const short = { ...dialect };
    const free = STAND_INS.filter((standIn) => !TOKEN_NAMES.some((name) => dialect[name] === standIn));
    for (const name of TOKEN_NAMES) {
      if (!/^\P{ASCII}$/u.test(dialect[name] ?? "")) continue;
      const token = Buffer.from(dialect[name]!).toString("latin1");
      const standIn = (short[name] = this.#partners.get(token) ?? free.pop()!);
      this.#partners.set(token, standIn).set(standIn, token);
    }
    if (!isKernelDialect(short)) {
      throw new SpecError(
        "unsupported_dialect",
        "closeQuote and escapeUnquoted need every token to be one character, and rows that end in line breaks.",
      );
    }
    this.#pattern = new RegExp([...this.#partners.keys()].join("|"), "g");
    this.#splitter = new KernelSplitter(short, { ...options, asBytes: true });
  }

  *scan(bytes: Uint8Array, isLast: boolean): Generator<ScannedRow[]> {
    let at = 0;
    do {
      const step = Buffer.concat([this.#held, bytes.subarray(at, (at += STEP_BYTES))]);
      const isEnd = isLast && at >= bytes.length;
      const wholeBytes = isEnd ? step.length : utf8Codec.wholeLength(step);
      this.#held = step.subarray(wholeBytes);
      const swapped = this.#swap(step.toString("latin1", 0, wholeBytes));
      for (const batch of this.#splitter.split(swapped, isEnd)) yield this.#rowsOf(batch);
    } while (at < bytes.length);
  }

  close(): void {
    this.#splitter.close();
  }

  #rowsOf(batch: TextBatch): ScannedRow[] {
    const { entries, narrow, wide, spans } = batch;
    const rows: ScannedRow[] = [];
    for (let entry = 0, span = 0; entry < entries.length; entry += RowWord.Count) {
      const count = entries[entry + RowWord.FieldCount]!;
      rows.push({
        state: entries[entry + RowWord.State]!,
        line: batch.firstLine + entries[entry + RowWord.Line]!,
        fields: sliceFields(narrow, wide, spans, span, count).map((field) => this.#swap(field).toString()),
        bytes: this.#swap(rawAt(batch, entry).toString("latin1")),
      });
      span += count * 2;
    }
    return rows;
  }

  #swap(text: string): Buffer {
    const swapped = text.replace(this.#pattern, (found) => this.#partners.get(found)!);
    return Buffer.from(swapped, "latin1");
  }
}
