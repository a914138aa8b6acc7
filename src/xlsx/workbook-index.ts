// The parts that list a workbook's other parts. They are written last, when the number of sheets is known.
import { formatRange, type RangeReference } from "./references.js";
import { escapeText, MAIN_NAMESPACE, XML_DECLARATION } from "./xml-text.js";

export interface ListedSheet {
  name: string;
  filter: RangeReference | undefined;
}

const RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const PACKAGE = "http://schemas.openxmlformats.org/package/2006";
const OFFICE_TYPE = "application/vnd.openxmlformats-officedocument";

export const PART = {
  workbook: "xl/workbook.xml",
  styles: "xl/styles.xml",
  theme: "xl/theme/theme1.xml",
  sharedStrings: "xl/sharedStrings.xml",
  sheet: (index: number): string => `xl/worksheets/sheet${index + 1}.xml`,
} as const;

export function rootRelationshipsXml(): string {
  return relationshipsXml([{ kind: "officeDocument", target: PART.workbook }]);
}

/** The XML of each listing part, by its name in the archive. */
export function indexParts(sheets: ListedSheet[], date1904: boolean, sharedStrings: boolean): Record<string, string> {
  // Sheets come first, so that sheet n has the relationship rIdn.
  const parts = [
    ...sheets.map((_, index) => ({ kind: "worksheet", name: PART.sheet(index) })),
    { kind: "styles", name: PART.styles },
    { kind: "theme", name: PART.theme },
    ...(sharedStrings ? [{ kind: "sharedStrings", name: PART.sharedStrings }] : []),
  ];
  return {
    "xl/_rels/workbook.xml.rels": relationshipsXml(
      parts.map(({ kind, name }) => ({ kind, target: name.slice("xl/".length) })),
    ),
    [PART.workbook]: workbookXml(sheets, date1904),
    "[Content_Types].xml": contentTypesXml([{ kind: "sheet.main", name: PART.workbook }, ...parts]),
  };
}

function workbookXml(sheets: ListedSheet[], date1904: boolean): string {
  const listed = sheets.map(
    ({ name }, index) => `<sheet name="${escapeText(name)}" sheetId="${index + 1}" r:id="rId${index + 1}"/>`,
  );
  const filters = sheets.map(({ name, filter }, index) => (filter ? filterName(name, index, filter) : "")).join("");
  return (
    `${XML_DECLARATION}<workbook xmlns="${MAIN_NAMESPACE}" xmlns:r="${RELATIONSHIPS}">` +
    `<workbookPr${date1904 ? ' date1904="1"' : ""}/><bookViews><workbookView/></bookViews>` +
    `<sheets>${listed.join("")}</sheets>${filters && `<definedNames>${filters}</definedNames>`}</workbook>`
  );
}

/** Spreadsheets expect a hidden name for the range of each filter. */
function filterName(sheet: string, index: number, { from, to }: RangeReference): string {
  const absolute = { absoluteRow: true, absoluteColumn: true };
  const range = escapeText(formatRange({ sheet, from: { ...from, ...absolute }, to: { ...to, ...absolute } }));
  return `<definedName name="_xlnm._FilterDatabase" localSheetId="${index}" hidden="1">${range}</definedName>`;
}

function relationshipsXml(targets: { kind: string; target: string }[]): string {
  const listed = targets.map(
    ({ kind, target }, index) =>
      `<Relationship Id="rId${index + 1}" Type="${RELATIONSHIPS}/${kind}" Target="${target}"/>`,
  );
  return `${XML_DECLARATION}<Relationships xmlns="${PACKAGE}/relationships">${listed.join("")}</Relationships>`;
}

function contentTypesXml(parts: { kind: string; name: string }[]): string {
  const listed = parts.map(({ kind, name }) => {
    const type = kind === "theme" ? kind : `spreadsheetml.${kind}`;
    return `<Override PartName="/${name}" ContentType="${OFFICE_TYPE}.${type}+xml"/>`;
  });
  return (
    `${XML_DECLARATION}<Types xmlns="${PACKAGE}/content-types">` +
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
    `<Default Extension="xml" ContentType="application/xml"/>${listed.join("")}</Types>`
  );
}
