import { quoted, SpecError } from "../errors.js";
import { shownAddress } from "../job/spec/addresses.js";

export type StorageKind = "file" | "s3" | "http";

export function kindOf(address: string): StorageKind {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(address)?.[1]?.toLowerCase();
  if (scheme === "s3") return "s3";
  if (scheme === "http" || scheme === "https") return "http";
  if (scheme === undefined && address !== "" && !address.includes("\0")) return "file";
  throw new SpecError("bad_address", `${shown(address)} is not a path, an s3:// address or an http(s):// address.`);
}

/** An address for a message: in quotes, and without its secrets. */
export function shown(address: string): string {
  return quoted(shownAddress(address), 300);
}
