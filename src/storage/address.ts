import { quoted, SpecError } from "../errors.js";

export type StorageKind = "file" | "s3" | "http";

export function kindOf(address: string): StorageKind {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(address)?.[1]?.toLowerCase();
  if (scheme === "s3") return "s3";
  if (scheme === "http" || scheme === "https") return "http";
  if (scheme === undefined && address !== "" && !address.includes("\0")) return "file";
  throw new SpecError("bad_address", `${shown(address)} is not a path, an s3:// address or an http(s):// address.`);
}

/** An address for a message. A URL loses its credentials and query, either of which may be a secret. */
export function shown(address: string): string {
  const [, scheme, rest = ""] = /^([a-z][a-z\d+.-]+:\/\/)(.*)/is.exec(address) ?? [];
  if (scheme === undefined || scheme.toLowerCase() === "s3://") return quoted(address, 300);
  // In a URL that cannot be parsed, there is no telling which part is the password.
  const safe = URL.canParse(address) ? rest.replace(/[?#].*/s, "").replace(/^[^/]*@/, "") : "…";
  return quoted(scheme + safe, 300);
}
