import type { Style } from "exceljs";
import { quoted, SpecError } from "../errors.js";

/** How text looks. A colour is `RRGGBB` in hexadecimal. */
export interface Font {
  name?: string;
  sizePoints?: number;
  bold?: boolean;
  italic?: boolean;
  underline?: boolean;
  strike?: boolean;
  color?: string;
}

/** How a cell looks. A colour is `RRGGBB` in hexadecimal. */
export interface CellStyle {
  /** One of Excel's format codes, such as `#,##0.00` or `yyyy-mm-dd`. */
  numberFormat?: string;
  font?: Font;
  /** The background colour. */
  fill?: string;
  /** A line on all four sides. */
  border?: "thin" | "medium" | "thick" | "dashed" | "dotted" | "double";
  align?: "left" | "center" | "right" | "justify";
  verticalAlign?: "top" | "middle" | "bottom";
  wrap?: boolean;
}

/** The font of a cell that has no style. */
export const DEFAULT_FONT = { name: "Calibri", sizePoints: 11 } as const;

/** A colour as a workbook holds it, with its opacity first. */
export function argbOf(color: string): string {
  if (/^#?[0-9a-f]{6}$/i.test(color)) return `FF${color.slice(-6).toUpperCase()}`;
  throw new SpecError("invalid_color", `${quoted(color)} is not a colour. Write it as RRGGBB, such as "FF8800".`);
}

export function toExceljsStyle(style: CellStyle): Partial<Style> {
  const { numberFormat, font, fill, border, align, verticalAlign, wrap } = style;
  const result: Partial<Style> = {};
  if (numberFormat) result.numFmt = numberFormat;
  if (font) {
    const { name = DEFAULT_FONT.name, sizePoints = DEFAULT_FONT.sizePoints, color, ...effects } = font;
    result.font = { name, size: sizePoints, ...effects, ...(color ? { color: { argb: argbOf(color) } } : {}) };
  }
  if (fill) result.fill = { type: "pattern", pattern: "solid", fgColor: { argb: argbOf(fill) } };
  if (border) {
    const line = { style: border };
    result.border = { top: line, left: line, bottom: line, right: line };
  }
  if (align || verticalAlign || wrap) result.alignment = { horizontal: align, vertical: verticalAlign, wrapText: wrap };
  return result;
}
