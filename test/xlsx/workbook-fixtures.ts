import { openSheet } from "../../src/xlsx/sheet-reader.js";
import { fileOf, itemsOf, zipOf } from "../archive/zip-fixtures.js";

export const LIMITS = {
  maxInflation: 500,
  inflationGraceBytes: 1 << 22,
  maxSharedStringsBytes: 1 << 24,
  maxRowBytes: 1 << 20,
  maxColumns: 16_384,
};

export const sheetXml = (rows: string, after = "") => `<worksheet><sheetData>${rows}</sheetData>${after}</worksheet>`;

/** A workbook from the XML of its sheets, by name. Style n has the nth of `formats`: a code or a built-in id. */
export function workbookOf(sheets, { strings = "", formats = [], hidden = [], properties = "", level = 6 } = {}) {
  const names = Object.keys(sheets);
  const link = (id, kind, target) => `<Relationship Id="${id}" Type="http://example.com/${kind}" Target="${target}"/>`;
  const listed = names.map(
    (name, n) => `<sheet name="${name}" q:id="s${n}"${hidden.includes(name) ? ' state="hidden"' : ""}/>`,
  );
  const links = names.map((_, n) => link(`s${n}`, "worksheet", n % 2 ? `/xl/Tab${n}.xml` : `tab${n}.xml`));
  const codes = formats.map((code, n) => `<numFmt numFmtId="${200 + n}" formatCode='${code}'/>`);
  const styles = formats.map((code, n) => `<xf numFmtId="${typeof code === "number" ? code : 200 + n}"/>`);
  const files = {
    "_rels/.rels": `<Relationships>${link("w", "officeDocument", "xl/workbook.xml")}</Relationships>`,
    ...Object.fromEntries(names.map((name, n) => [`xl/tab${n}.xml`, sheets[name]])),
    "xl/workbook.xml": `<workbook><workbookPr ${properties}/><sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}${link("t", "sharedStrings", "text.xml")}</Relationships>`,
    "xl/text.xml": `<sst>${strings}</sst>`,
    "xl/styles.xml":
      `<styleSheet><numFmts>${codes.join("")}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>` +
      `<cellXfs><xf/>${styles.join("")}</cellXfs><dxfs><dxf><numFmt numFmtId="200" formatCode="yy"/></dxf></dxfs></styleSheet>`,
  };
  return zipOf(files, level);
}

export async function read(bytes, options = {}) {
  const { sheet, warnings, rows } = await openSheet(fileOf(bytes), {
    ...options,
    limits: { ...LIMITS, ...options.limits },
  });
  return { sheet, warnings, rows: (await itemsOf(rows)).flat() };
}

/** The cells of a sheet of one row. */
export async function cellsOf(cellsXml, workbook = {}) {
  return (await read(workbookOf({ S: sheetXml(`<row>${cellsXml}</row>`) }, workbook))).rows[0].cells;
}
