import { sep } from "node:path";
import { quoted, SpecError } from "../errors.js";
import { absoluteAddress, schemeOf } from "../job/spec/addresses.js";

/**
 * Cuts a glob or template after the last slash before its first `special` character. `base` is absolute, ends in a
 * slash and is plain text, so a folder whose own name has brackets or braces does no harm.
 */
export function splitFixedStart(text: string, special: RegExp, folder: string): { base: string; rest: string } {
  const cut = text.split(special)[0]!.lastIndexOf("/") + 1;
  const [start, rest] = [text.slice(0, cut), text.slice(cut)];
  const scheme = schemeOf(text);
  if (scheme === "s3" && !/^s3:\/\/[\w.-]+\//.test(start))
    throw badPattern(text, "must start with one bucket, as in s3://bucket/");
  if (rest.split("/").some((name) => name === "" || name === "." || name === ".."))
    throw badPattern(text, "must end in a file's name, and have no . or .. or // after its fixed start");
  return { base: scheme === "file" ? folderPrefix(start, folder) : start, rest };
}

/** What the address of everything in a folder, or under an S3 prefix taken as one, starts with. */
export function folderPrefix(address: string, folder: string): string {
  const absolute = withSlashes(absoluteAddress(address, folder));
  return absolute.endsWith("/") ? absolute : `${absolute}/`;
}

/** An address as patterns see it: on Windows, a path's backslashes are slashes. */
export function withSlashes(address: string): string {
  return sep === "/" || schemeOf(address) !== "file" ? address : address.replaceAll(sep, "/");
}

export function badPattern(text: string, problem: string): SpecError {
  return new SpecError("invalid_spec", `${quoted(text, 200)} ${problem}.`);
}
