import { sep } from "node:path";
import { quoted } from "../../errors.js";
import { absoluteAddress, schemeOf, shownAddress } from "../../job/spec/addresses.js";
import { invalid } from "../../job/spec/validate.js";

/** An address and all that is under it; or, if `isOpen`, every address that starts so. */
export interface Allowance {
  start: string;
  isOpen: boolean;
}

const SCHEMES = { read: ["file", "s3", "http"], write: ["file", "s3", "kafka"] };
const FORMS = {
  read: "a folder, s3://bucket/prefix/ or https://host/path/",
  write: "a folder, s3://bucket/prefix/ or kafka://topic",
};

export function parseAllowList(use: "read" | "write", entries: string[], folder: string): Allowance[] {
  return entries.map((entry, index) => {
    const text = entry.replace(/\*+$/, "");
    const scheme = schemeOf(text);
    const isWhole = scheme === "http" ? URL.canParse(text) : text === entry ? !text.endsWith("://") : text !== "";
    if (!SCHEMES[use].includes(scheme) || text.includes("*") || !isWhole) {
      const problem = `allow.${use}[${index}] ${quoted(shownAddress(entry), 200)} must be ${FORMS[use]}, with a * only at its end.`;
      throw invalid("config", [problem]);
    }
    // The slash after a URL's host keeps even an open entry to that host.
    const start = scheme === "http" ? plainUrl(text) : absoluteAddress(text, folder);
    return { start, isOpen: text !== entry && !(scheme === "file" && /[/\\]$/.test(text)) };
  });
}

/** Compares text alone. `s3://uploads` covers `s3://uploads/a.csv`, and not `s3://uploads-old/a.csv`. */
export function covers({ start, isOpen }: Allowance, address: string): boolean {
  const scheme = schemeOf(address);
  if (scheme !== schemeOf(start)) return false;
  const separator = scheme === "file" ? sep : "/";
  return address === start || address.startsWith(isOpen || start.endsWith(separator) ? start : start + separator);
}

export function allowsUrl(list: Allowance[], url: string): boolean {
  return URL.canParse(url) && !climbs(url) && list.some((allowance) => covers(allowance, plainUrl(url)));
}

/** Whether an address has a `..` part, in any spelling that a server or a file system might act on. */
export function climbs(address: string): boolean {
  const isUrl = /^(https?|file):/.test(address);
  const path = isUrl
    ? address
        .replace(/[?#].*/s, "")
        .replace(/[\t\r\n]/g, "")
        .replace(/%(?:25)*(2e|2f|5c|3b)/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    : address;
  return (isUrl ? /[/\\]\.\.([/\\;]|$)/ : /(^|[/\\])\.\.([/\\]|$)/).test(path);
}

function plainUrl(text: string): string {
  const { origin, pathname } = new URL(text);
  return origin + pathname;
}
