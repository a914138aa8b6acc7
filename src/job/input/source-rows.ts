import type { Warning } from "../../errors.js";
import type { InputPlan } from "../plan/plan.js";
import { inflationLimit, type Limits } from "../spec/limits.js";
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
    return openSheet(file, { sheet, range, limits: { ...limits, ...inflationLimit(limits) } });
  }
  const text = new DecodedText(source, input, limits, input.start);
  if (format === "csv") return { rows: longTokenRows(text, input, limits), warnings: [] };
  const { readObjects } = await import("../../json/object-reader.js");
  return {
    rows: readObjects(text, { format, maxRowBytes: limits.maxRowBytes, maxDepth: limits.maxJsonDepth }),
    warnings: [],
  };
}

async function* longTokenRows(text: DecodedText, input: RowsInput, limits: Limits): AsyncGenerator<SourceRow[]> {
  const { readLongTokens } = await import("../../csv/long-tokens.js");
  const problem = { code: "invalid_encoding", message: `The row is not valid ${input.encoding}. Check read.encoding.` };
  for await (const rows of readLongTokens(text, input.dialect!, limits.maxRowBytes)) {
    yield rows.map(({ line, fields, raw, validUtf8, unclosed }) => ({
      line: line + input.start.line - 1,
      cells: fields,
      raw,
      problem: validUtf8 ? (unclosed ? UNCLOSED_QUOTE : undefined) : problem,
    }));
  }
}
