import { quoted } from "../errors.js";
import type { DateSystem } from "./date-serial.js";
import { notXlsx } from "./other-formats.js";
import type { WorkbookPackage } from "./workbook-package.js";
import { corruptWorkbook } from "./xml-scanner.js";
import { unescapeText } from "./xml-text.js";

export interface SheetListing {
  name: string;
  hidden: boolean;
  /** Absent for a sheet that has no cells, such as a chart. */
  part: string | undefined;
}

/** What a workbook holds, and where. */
export interface WorkbookOutline {
  /** In the order of their tabs. */
  sheets: SheetListing[];
  dateSystem: DateSystem;
  stylesPart: string | undefined;
  sharedStringsPart: string | undefined;
}

export async function readOutline(parts: WorkbookPackage): Promise<WorkbookOutline> {
  const main = (await parts.relationships("")).find(({ kind }) => kind === "officeDocument")?.part ?? "xl/workbook.xml";
  if (!parts.has(main) || main.endsWith(".bin")) throw notXlsx(parts);
  const links = await parts.relationships(main);
  const linksById = new Map(links.map((link) => [link.id, link]));
  // Some writers link a table of strings that they never write; a cell that needs it is an error later.
  const linked = (wanted: string) => links.find(({ kind }) => kind === wanted)?.part;
  const outline: WorkbookOutline = {
    sheets: [],
    dateSystem: 1900,
    stylesPart: linked("styles") ?? ["xl/styles.xml"].find((part) => parts.has(part)),
    sharedStringsPart: [linked("sharedStrings"), "xl/sharedStrings.xml"].find((part) => part && parts.has(part)),
  };

  await parts.forEachElement(main, (element) => {
    if (element.name === "workbookPr" && /^(1|true)$/.test(element.attribute("date1904") ?? "")) {
      outline.dateSystem = 1904;
    }
    if (element.name !== "sheet" || element.parent !== "sheets") return;
    const name = unescapeText(element.attribute("name") ?? "");
    const hidden = (element.attribute("state") ?? "visible") !== "visible";
    const link = linksById.get(element.prefixedAttribute("id") ?? "");
    if (link === undefined && !hidden) throw corruptWorkbook(`sheet ${quoted(name)} is listed but not stored`);
    outline.sheets.push({ name, hidden, part: link?.kind === "worksheet" ? link.part : undefined });
  });
  if (outline.sheets.length === 0) throw notXlsx(parts);
  return outline;
}
