/**
 * - `repeat`: the row is a header row again, as where files were joined.
 * - `reordered`: it has the same names in other columns.
 * - `lone`: it equals a header row of one name, which a value may do too.
 */
export type HeaderLikeness = "repeat" | "reordered" | "lone";

/** Tells the rows that bring a table's header back. Case, padding and a byte-order mark make no difference. */
export class RepeatedHeader {
  readonly #rows: { names: string[]; sorted: string }[];
  readonly #names: Set<string>;

  constructor(headerCells: string[][]) {
    this.#rows = headerCells.map(namesOf).map((names) => ({ names, sorted: names.toSorted().join("\n") }));
    this.#names = new Set(this.#rows.flatMap(({ names }) => names));
  }

  judge(fields: readonly string[]): HeaderLikeness | undefined {
    const first = fields.find((field) => field.trim() !== "");
    if (first === undefined || !this.#names.has(nameOf(first))) return undefined;
    const names = namesOf(fields);
    const isSame = (row: { names: string[] }): boolean =>
      row.names.length === names.length && row.names.every((name, column) => name === names[column]);
    const isLone = names.filter(Boolean).length === 1;
    if (this.#rows.some(isSame)) return isLone ? "lone" : "repeat";
    const sorted = names.toSorted().join("\n");
    return !isLone && this.#rows.some((row) => row.sorted === sorted) ? "reordered" : undefined;
  }
}

function namesOf(fields: readonly string[]): string[] {
  const names = fields.map(nameOf);
  return names.slice(0, names.findLastIndex(Boolean) + 1);
}

/** After a byte-order mark, a field's quotes were read as text. */
function nameOf(field: string): string {
  return (field.startsWith('\ufeff"') ? field.slice(2, -1) : field).trim().toLowerCase();
}
