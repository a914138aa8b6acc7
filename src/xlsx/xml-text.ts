// Text in a workbook is escaped twice: XML's own way, and as `_xHHHH_` for the characters that XML cannot carry.

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const MAIN_NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };

const NOT_IN_XML = String.raw`\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\p{Cs}`;
/** Text that looks like an escape has its first underscore escaped. So has text that the next escape would complete. */
const UNSAFE = new RegExp(`[&<>"\\r${NOT_IN_XML}]|_(?=x[0-9A-Fa-f]{4}[_${NOT_IN_XML}])`, "gu");

/** Any text, made safe for an element or a quoted attribute. */
export function escapeText(text: string): string {
  return text.replace(
    UNSAFE,
    (unsafe) => ENTITIES[unsafe] ?? `_x${unsafe.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`,
  );
}

/** Undoes `_xHHHH_`, in text whose XML entities are already resolved. */
export function unescapeText(text: string): string {
  if (!text.includes("_x")) return text;
  return text.replace(/_x([0-9A-Fa-f]{4})_/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** A `<t>` element that keeps the text's spaces. */
export function textElement(text: string): string {
  return `<t${/^\s|\s$|[\n\t]/.test(text) ? ' xml:space="preserve"' : ""}>${escapeText(text)}</t>`;
}
