import { quoted, RowmillError, type Warning } from "../errors.js";
import type { SheetListing } from "./workbook-outline.js";

/** A sheet that has cells. */
export type Worksheet = SheetListing & { part: string };

const MAX_NAMES_SHOWN = 20;

/** The sheet of this name (in any case) or position (from 1). Digits that name no sheet are a position. */
export function findSheet(sheets: SheetListing[], wanted: string | number): Worksheet {
  const found =
    typeof wanted === "number"
      ? sheets[wanted - 1]
      : (sheets.find(({ name }) => name === wanted) ??
        sheets.find(({ name }) => looseName(name) === looseName(wanted)) ??
        (/^\d+$/.test(wanted) ? sheets[Number(wanted) - 1] : undefined));
  if (found && isWorksheet(found)) return found;
  const what = found
    ? `The sheet ${quoted(found.name)} has no cells: it is a chart or the like.`
    : `The workbook has no sheet ${typeof wanted === "number" ? wanted : quoted(wanted)}.`;
  throw new RowmillError("sheet_not_found", `${what} Set sheet to one of: ${listed(sheets.filter(isWorksheet))}.`);
}

/** The first visible sheet with data, and a warning that names the others that have any. */
export async function defaultSheet(
  sheets: SheetListing[],
  hasData: (sheet: Worksheet) => Promise<boolean>,
  warnings: Warning[],
): Promise<Worksheet> {
  const worksheets = sheets.filter(isWorksheet);
  const filled: Worksheet[] = [];
  for (const sheet of worksheets) {
    // Each look may be a request, so none is spent where it could change neither the choice nor the names shown.
    const settled =
      worksheets.length === 1 || (filled.length > MAX_NAMES_SHOWN && filled.some(({ hidden }) => !hidden));
    if (settled || (await hasData(sheet))) filled.push(sheet);
  }
  const chosen = [...filled, ...worksheets].find(({ hidden }) => !hidden) ?? filled[0] ?? worksheets[0];
  if (chosen === undefined) throw new RowmillError("sheet_not_found", "The workbook has only charts, and no cells.");
  const others = filled.filter((sheet) => sheet !== chosen);
  if (others.length > 0) {
    warnings.push({
      code: "other_sheets",
      message: `Only the sheet ${quoted(chosen.name)} was read. To read another, set sheet to: ${listed(others)}.`,
    });
  }
  return chosen;
}

function isWorksheet(sheet: SheetListing): sheet is Worksheet {
  return sheet.part !== undefined;
}

function looseName(name: string): string {
  return name.normalize().trim().toLowerCase();
}

function listed(sheets: SheetListing[]): string {
  const names = sheets.slice(0, MAX_NAMES_SHOWN).map(({ name, hidden }) => quoted(name) + (hidden ? " (hidden)" : ""));
  return names.join(", ") + (sheets.length > names.length ? ` and ${sheets.length - names.length} more` : "");
}
