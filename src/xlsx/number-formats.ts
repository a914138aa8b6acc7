// A workbook has no date type: a date is a number whose format shows it as one.
import type { WorkbookPackage } from "./workbook-package.js";

export type FormatKind = "number" | "date" | "time" | "timestamp" | "duration";

/** The formats that a workbook may use without defining them. Those from 27 on are East Asian and Thai. */
const BUILT_IN: [FormatKind, number[]][] = [
  ["date", [14, 15, 16, 17, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 81]],
  ["time", [18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80]],
  ["timestamp", [22, 77]],
  ["duration", [46, 79]],
];

/** What a format code shows a positive number as. */
function formatKind(code: string): FormatKind {
  const [section = ""] = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^[\]]*\]|general|am\/pm/gi, "").split(";");
  if (/\[[hms]+\]/i.test(section)) return "duration";
  // Letters beside digit placeholders are a unit that was left unquoted, as in `0.0 km`.
  if (/[0#?]/.test(section.replace(/s[.,]0+/gi, "s"))) return "number";
  const hasTime = /[hs]/i.test(section);
  if (/[yd]|mmm/i.test(section)) return hasTime ? "timestamp" : "date";
  if (hasTime) return "time";
  return /m/i.test(section) ? "date" : "number";
}

/** The kind of each cell style, by its index. */
export async function readFormatKinds(parts: WorkbookPackage, stylesPart: string | undefined): Promise<FormatKind[]> {
  if (stylesPart === undefined) return [];
  const kinds = new Map(BUILT_IN.flatMap(([kind, ids]) => ids.map((id) => [id, kind] as const)));
  const formatIds: number[] = [];
  await parts.forEachElement(stylesPart, (element) => {
    const id = Number(element.attribute("numFmtId") ?? 0);
    if (element.name === "xf" && element.parent === "cellXfs") formatIds.push(id);
    if (element.name === "numFmt" && element.parent === "numFmts") {
      kinds.set(id, formatKind(element.attribute("formatCode") ?? ""));
    }
  });
  return formatIds.map((id) => kinds.get(id) ?? "number");
}
