import type { Warning } from "../../errors.js";
import { CellKind } from "../../kernel/abi.js";
import { fieldOf } from "../../record/column-field.js";
import { planWorkbook } from "../../xlsx/workbook-plan.js";
import { KIND_OF_FIELD } from "../convert/column-rule.js";
import type { Preview } from "../convert/preview.js";
import type { JobSpec, OutputSpec } from "../spec/job-spec.js";
import { spellingOf } from "../spec/spelling.js";
import { placeOfColumn } from "./column-places.js";
import { resolveFromSample } from "./plan-columns.js";
import type { ReadingPlan, SheetOutput } from "./plan.js";

const NARROWEST = 8;
const WIDEST = 60;
/** Room for the header's filter button, and a margin for other cells. */
const HEADER_PADDING = 4;
const CELL_PADDING = 2;
const WIDE_CHARACTER = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/g;

/** Chooses a workbook's types, number formats and widths from the first rows. */
export async function planSheet(
  output: OutputSpec & { header: boolean },
  spec: JobSpec,
  reading: ReadingPlan,
  { names, rows }: Preview,
): Promise<{ sheet: SheetOutput; warnings: Warning[] }> {
  const byPlace = <Value>(key: string, byName: Record<string, Value> = {}): Map<number, Value> =>
    new Map(
      names.length === 0 ? [] : Object.entries(byName).map(([name, value]) => [placeOfColumn(name, names, key), value]),
    );
  const widths = byPlace("widths", output.widths);
  const formats = byPlace("formats", output.formats);

  const infers = (place: number): boolean =>
    spec.infer !== false && (!!reading.transform || reading.columns[place]!.typing === "none");
  const { columns: guesses, warnings } = resolveFromSample({
    infer: true,
    names,
    hasHeader: true,
    sample: rows.map((cells) =>
      cells.map(({ text, kind }, place) => (infers(place) && kind === CellKind.Text ? text : "")),
    ),
    spelling: spellingOf(spec.read),
    delimiter: reading.input.dialect?.delimiter,
  });
  const inferred = guesses.map((guess) => (guess.type === "text" ? null : guess));

  const columns = names.map((name, place) => {
    const cells = rows.map((row) => row[place]!).filter(({ text }) => text !== "");
    const declared = reading.transform ? undefined : reading.columns[place];
    const typed = inferred[place] ?? (declared?.typing === "none" ? undefined : declared);
    const field = typed && fieldOf(typed);
    const kind = field ? KIND_OF_FIELD[field.kind] : cells[0]?.kind;
    const texts = cells
      .map(({ text }) => (inferred[place] ? field!.normalize(text) : text))
      .filter((text) => typeof text === "string");
    const numberFormat = formats.get(place) ?? formatFor(kind, texts);
    const shown = [...texts, kind !== undefined && kind >= CellKind.Date ? numberFormat! : ""];
    const widest = shown.reduce(
      (most, text) => Math.max(most, widthOf(text) + CELL_PADDING),
      widthOf(name) + HEADER_PADDING,
    );
    return { name, numberFormat, width: widths.get(place) ?? Math.max(NARROWEST, Math.min(WIDEST, widest)) };
  });
  const { sheet: sheetName = "Sheet1", header, dateSystem } = output;
  const workbook = await planWorkbook({ sheetName, header, date1904: dateSystem === 1904, columns });
  return { sheet: { format: "xlsx", workbook, inferred }, warnings };
}

function formatFor(kind: CellKind | undefined, texts: string[]): string | undefined {
  const clock = texts.some((text) => /:\d\d\.\d*[1-9]/.test(text)) ? "hh:mm:ss.000" : "hh:mm:ss";
  if (kind === CellKind.Date) return "yyyy-mm-dd";
  if (kind === CellKind.Time) return clock;
  if (kind === CellKind.Timestamp) return `yyyy-mm-dd ${clock}`;
  if (kind !== CellKind.Number || texts.some((text) => /e/i.test(text))) return undefined;
  // Prices keep their two places, and long whole numbers are kept from being shown with an exponent.
  const places = new Set(texts.map((text) => text.split(".")[1]?.length ?? 0));
  const [only] = places;
  if (places.size !== 1 || only! > 12) return undefined;
  if (only! > 0) return `0.${"0".repeat(only!)}`;
  return texts.some((text) => text.length > 11) ? "0" : undefined;
}

function widthOf(text: string): number {
  const start = text.slice(0, WIDEST).split("\n")[0]!;
  return start.length + (start.match(WIDE_CHARACTER)?.length ?? 0);
}
