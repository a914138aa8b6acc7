import type { Warning } from "../../errors.js";
import { CellKind } from "../../kernel/abi.js";
import { fieldOf } from "../../record/column-field.js";
import { spellingOf } from "../../record/spelling-options.js";
import { planWorkbook } from "../../xlsx/workbook-plan.js";
import { KIND_OF_FIELD } from "../convert/column-rule.js";
import type { Preview } from "../convert/preview.js";
import type { JobSpec, OutputSpec } from "../spec/job-spec.js";
import { placeOfColumn } from "./column-places.js";
import { sampleOf } from "./detect-table.js";
import { resolveFromSample } from "./plan-columns.js";
import type { ReadingPlan, SheetOutput } from "./plan.js";

const NARROWEST = 8;
const WIDEST = 60;
/** Room for the header's filter button, and a margin for other cells. */
const HEADER_PADDING = 4;
const CELL_PADDING = 2;
const WIDE_CHARACTER = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/g;

/** The kinds of cell that are stored as numbers, and mean nothing without the right format. */
const STYLED_KINDS = [CellKind.Number, CellKind.Date, CellKind.Time, CellKind.Timestamp];

/** Chooses a workbook's types, number formats and widths from the first rows. */
export async function planSheet(
  output: OutputSpec & { header: boolean },
  spec: JobSpec,
  reading: ReadingPlan,
  preview: Preview,
): Promise<{ sheet: SheetOutput; warnings: Warning[] }> {
  const { names, rows } = preview;
  const byPlace = <Value>(key: string, byName: Record<string, Value> = {}): Map<number, Value> =>
    new Map(
      names.length === 0 ? [] : Object.entries(byName).map(([name, value]) => [placeOfColumn(name, names, key), value]),
    );
  const widths = byPlace("widths", output.widths);
  const formats = byPlace("formats", output.formats);
  const { inferred, warnings } = inferTypes(spec, reading, preview);

  const columns = names.map((name, place) => {
    const cells = rows.map((row) => row[place]!).filter(({ text }) => text !== "");
    const read = reading.transform ? undefined : reading.columns[place];
    const typed = inferred[place] ?? (read?.typing === "none" ? undefined : read);
    const field = typed && fieldOf(typed);
    const kind = field ? KIND_OF_FIELD[field.kind] : cells[0]?.kind;
    const texts = cells
      .map(({ text }) => (inferred[place] ? field!.normalize(text) : text))
      .filter((text) => typeof text === "string");
    const numberFormat = formats.get(place) ?? formatFor(kind, texts);
    const width = widths.get(place) ?? widthFor(name, kind, texts, formats.get(place));
    return { name, kind, numberFormat, width };
  });
  const { sheet: sheetName = "Sheet1", header, dateSystem } = output;
  const workbook = await planWorkbook({
    sheetName,
    header,
    date1904: dateSystem === 1904,
    columns,
    styles: STYLED_KINDS.map((kind) => ({ numberFormat: formatFor(kind, []) })),
  });
  // JSON and transforms can mix kinds in a column. A guessed format is only for the kind that it was guessed from.
  const styles = columns.map(({ kind }, place) =>
    STYLED_KINDS.map((each, index) =>
      each === kind || formats.has(place) ? workbook.columnStyles[place]! : workbook.styleIndexes[index]!,
    ),
  );
  return { sheet: { format: "xlsx", workbook, inferred, styles }, warnings };
}

/** Guesses the types of the columns whose text the job has not settled. */
function inferTypes(
  spec: JobSpec,
  reading: ReadingPlan,
  { names, rows }: Preview,
): Pick<SheetOutput, "inferred"> & { warnings: Warning[] } {
  if (spec.infer === false || names.length === 0) return { inferred: names.map(() => null), warnings: [] };
  const readColumns = new Map(reading.columns.map((column) => [column.name, column]));
  const declared = new Map(spec.columns?.map((column) => [column.name, column]));
  const isOpen = names.map((name) => {
    const column = readColumns.get(name);
    if (!column || column.typing === "none") return true;
    // A date that a transform has changed comes back as text.
    return !!reading.transform && fieldOf(column).kind !== "text";
  });
  const texts = rows.map((cells) =>
    cells.map(({ text, kind }, place) => (isOpen[place] && kind === CellKind.Text ? text : "")),
  );
  const { columns, warnings } = resolveFromSample(sampleOf(texts), {
    declared: names.map((name, place) => ({
      name,
      from: place + 1,
      ...(readColumns.get(name)?.typing === "none" && spellingOf(declared.get(name))),
    })),
    infer: true,
    names,
    hasHeader: true,
    spelling: spellingOf(spec.read),
    delimiter: reading.input.dialect?.delimiter,
  });
  return {
    inferred: columns.map((column) => (column.type === "text" ? null : column)),
    // A sheet's column can hold `NA` among its numbers, so nothing is read as null.
    warnings: warnings.filter(({ code }) => code !== "assumed_null_word"),
  };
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

/** A number or a date that is wider than its column is shown as `####`, so a format's own marks are allowed for. */
function widthFor(name: string, kind: CellKind | undefined, texts: string[], givenFormat = ""): number {
  const widestText = texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
  const [positives = ""] = givenFormat.split(";");
  const widestCell =
    kind !== undefined && kind >= CellKind.Date
      ? Math.max(widthOf(positives), formatFor(kind, texts)!.length)
      : widestText + (kind === CellKind.Number ? widthOf(positives) : 0);
  return Math.max(NARROWEST, Math.min(WIDEST, Math.max(widestCell + CELL_PADDING, widthOf(name) + HEADER_PADDING)));
}

function widthOf(text: string): number {
  const start = text.slice(0, WIDEST).split("\n")[0]!;
  return start.length + (start.match(WIDE_CHARACTER)?.length ?? 0);
}
