import { quoted, type Warning } from "../errors.js";

const NOTES = {
  formula_without_value: [
    "formulas with no saved result",
    "They are read as empty. Open the workbook in a spreadsheet and save it, so that they are worked out.",
  ],
  merged_cells: ["merged ranges", "The value of each is read once, in its top left cell."],
  date_out_of_range: ["cells formatted as dates that hold no valid date", "They are read as numbers."],
  leap_day_1900: ["dates of 29 February 1900, a day that only Excel has", "They are read as 1900-03-01."],
} as const;

/** Counts what is noticed in a sheet, and keeps one warning of each kind up to date. */
export class SheetNotes {
  readonly #sheet: string;
  readonly #warnings: Warning[];
  readonly #seen = new Map<string, { first: string; count: number; warning: Warning }>();

  constructor(sheet: string, warnings: Warning[]) {
    this.#sheet = quoted(sheet);
    this.#warnings = warnings;
  }

  add(code: keyof typeof NOTES, where: string): void {
    let seen = this.#seen.get(code);
    if (seen === undefined) {
      seen = { first: where, count: 0, warning: { code, message: "" } };
      this.#seen.set(code, seen);
      this.#warnings.push(seen.warning);
    }
    const [what, effect] = NOTES[code];
    seen.warning.message = `Sheet ${this.#sheet} has ${what} (${++seen.count}, the first at ${seen.first}). ${effect}`;
  }
}
