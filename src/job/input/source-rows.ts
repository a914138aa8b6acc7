import type { Warning } from "../../errors.js";
import type { Limits } from "../../limits.js";
import type { InputPlan } from "../plan/plan.js";
import { type SourceRow, UNCLOSED_QUOTE } from "./block.js";
import { DecodedText } from "./decoded-text.js";
import type { Source } from "./source.js";
import { unpackForRanges } from "./unpack.js";

export type RowsInput = Pick<
  InputPlan,
  "format" | "compression" | "entry" | "encoding" | "invalidBytes" | "dialect" | "sheet" | "range" | "start"
>;

export interface SourceRows {
  rows: AsyncIterable<SourceRow[]>;
  /** May grow while the rows are read. */
  warnings: Warning[];
  /** The sheet that was chosen. */
  sheet?: string;
}

/** Every row, from the top, of an input that the kernel does not scan. Each reader is loaded only when it is needed. */
export async function openRows(
  source: Source,
  input: RowsInput,
  limits: Limits,
  sheet: string | number | undefined = input.sheet,
): Promise<SourceRows> {
  const { format, range } = input;
  if (format === "xlsx") {
    const { openSheet } = await import("../../xlsx/sheet-reader.js");
    const file = await unpackForRanges(source, input, limits);
    return openSheet(file, { sheet, range, limits });
  }
  const text = new DecodedText(source, input, limits, input.start);
  if (format === "csv") return { rows: longTokenRows(text, input, limits), warnings: [] };
  return { rows: objectRows(text, format, input.start.line, limits), warnings: [] };
}

async function* objectRows(
  text: DecodedText,
  format: "json" | "ndjson",
  firstLine: number,
  limits: Limits,
): AsyncGenerator<SourceRow[]> {
  const { readObjects } = await import("../../json/object-reader.js");
  // Empty lines stand in for those passed over, so that the reader's rows and errors count as an editor does.
  async function* fromLineOne(): AsyncGenerator<Uint8Array> {
    if (firstLine > 1) yield Buffer.alloc(firstLine - 1, "\n");
    yield* text;
  }
  const options = {
    format,
    maxRowBytes: limits.maxRowBytes,
    maxDepth: limits.maxJsonDepth,
    maxKeys: limits.maxColumns,
  };
  for await (const rows of readObjects(fromLineOne(), options) as AsyncIterable<SourceRow[]>) {
    for (const row of rows) if (row.problem) row.note = noteAmongObjects(row.raw!);
    yield rows;
  }
}

/** A line that is commented out with an object in it stays a reject. */
function noteAmongObjects(line: string): string | undefined {
  if (/^```\w*\s*$/.test(line)) return "a code fence";
  return /^(?:#|\/\/)[^{]*$/.test(line) ? "comment" : undefined;
}

async function* longTokenRows(text: DecodedText, input: RowsInput, limits: Limits): AsyncGenerator<SourceRow[]> {
  const { readLongTokens } = await import("../../csv/long-tokens.js");
  const problem = { code: "invalid_encoding", message: `The row is not valid ${input.encoding}. Check read.encoding.` };
  for await (const rows of readLongTokens(text, input.dialect!, limits.maxRowBytes, input.start.line)) {
    yield rows.map(({ line, fields, raw, validUtf8, unclosed, isComment }) => ({
      line,
      cells: fields,
      raw,
      problem: unclosed ? UNCLOSED_QUOTE : validUtf8 ? undefined : problem,
      note: isComment ? "comment" : undefined,
    }));
  }
}
