import type { Line } from "./line.js";

/** One text for each column: the header's rows joined by spaces, with a group's name carried over the blanks after it. */
export function joinHeader(header: Line[]): string[] {
  const width = header.reduce((widest, line) => Math.max(widest, line.fields.length), 0);
  let names = new Array<string>(width).fill("");
  for (const line of header.toReversed()) {
    let group = "";
    names = names.map((lower, column) => {
      group = line.cell(column) || (lower && group);
      return group && lower ? `${group} ${lower}` : group || lower;
    });
  }
  return names;
}

/** Exactly `width` different names. A name that the file spells out is never taken by one that is made up. */
export function uniqueNames(texts: string[], width: number): string[] {
  const taken = new Set(texts.slice(0, width));
  const lastSuffix = new Map<string, number>();
  return Array.from({ length: width }, (_, column) => {
    const text = texts[column];
    const base = text || `column_${column + 1}`;
    let suffix = lastSuffix.get(base) ?? 1;
    let name = base;
    if (!text || lastSuffix.has(base)) while (taken.has(name)) name = `${base}_${++suffix}`;
    if (text) lastSuffix.set(base, suffix);
    taken.add(name);
    return name;
  });
}
