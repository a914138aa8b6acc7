import { type CellKind, isValue, isYear, kindOf } from "./cell-kind.js";
import type { LayoutRow } from "./layout.js";

/** Kinds are judged in this many columns, which bounds the work on a very wide table. */
const MAX_JUDGED_COLUMNS = 48;

/** A row that holds text, measured. */
export class Line {
  readonly fields: string[];
  /** As an editor counts. */
  readonly number: number;
  readonly damaged: boolean;
  /** Its place among all rows, blank ones included. */
  readonly index: number;
  readonly afterBlank: boolean;
  /** How many cells hold text. */
  readonly filled: number = 0;
  /** How many cells there are up to the last that holds text. */
  readonly extent: number = 0;
  #kinds: CellKind[] | undefined;

  constructor(row: LayoutRow, index = 0, afterBlank = false) {
    this.fields = row.fields;
    this.number = row.line;
    this.damaged = row.damaged ?? false;
    this.index = index;
    this.afterBlank = afterBlank;
    for (let column = 0; column < row.fields.length; column++) {
      if (this.cell(column) === "") continue;
      this.filled++;
      this.extent = column + 1;
    }
  }

  /** The trimmed text in a column; empty past the row's end. */
  cell(column: number): string {
    return this.fields[column]?.trim() ?? "";
  }

  get firstText(): string {
    return this.fields.find((field) => field.trim() !== "")?.trim() ?? "";
  }

  get kinds(): CellKind[] {
    return (this.#kinds ??= this.fields.slice(0, MAX_JUDGED_COLUMNS).map(kindOf));
  }

  /** Whether each cell could be a column's name. Years and codes such as `FY2024` could. */
  get couldBeNames(): boolean {
    const isName = (kind: CellKind, column: number): boolean =>
      !isValue(kind) || kind === "code" || isYear(this.cell(column));
    return this.filled > 0 && this.kinds.every(isName);
  }

  get hasRepeats(): boolean {
    return new Set(this.fields.map((field) => field.trim()).filter(Boolean)).size < this.filled;
  }

  get isFence(): boolean {
    return this.filled === 1 && /^(?:`{3,}|~{3,})\s?[\w-]*$/.test(this.cell(0));
  }

  /** Dashes that underline a header, as database shells and Markdown draw them. */
  get isRule(): boolean {
    const isDashes = (field: string): boolean => /^(?::?-+:?|=+)?$/.test(field.trim());
    return this.fields.every(isDashes) && this.fields.some((field) => field.trim().length > 2);
  }

  get hasCommentMark(): boolean {
    return /^(?:#|\/\/|-- )/.test(this.cell(0));
  }

  equals(other: Line): boolean {
    return this.extent === other.extent && this.fields.every((_, column) => this.cell(column) === other.cell(column));
  }
}

/** The rows that hold text or are damaged, up to a limit. */
export function linesOf(rows: LayoutRow[], maxLines: number): Line[] {
  const lines: Line[] = [];
  let afterBlank = false;
  for (const [index, row] of rows.entries()) {
    const line: Line = new Line(row, index, afterBlank);
    afterBlank = line.filled === 0 && !line.damaged;
    if (!afterBlank && lines.push(line) === maxLines) break;
  }
  return lines;
}

/** The most frequent number, and the larger of two as frequent; 0 if there are none. */
export function commonest(numbers: number[]): number {
  const counts = new Map<number, number>();
  let best = 0;
  let bestCount = 0;
  for (const number of numbers) {
    const count = (counts.get(number) ?? 0) + 1;
    counts.set(number, count);
    if (count > bestCount || (count === bestCount && number > best)) [best, bestCount] = [number, count];
  }
  return best;
}
