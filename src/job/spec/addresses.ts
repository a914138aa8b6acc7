import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

export type Scheme = "file" | "standard" | "s3" | "http" | "kafka" | "unknown";

export const OBJECT_FORMATS = ["csv", "tsv", "json", "ndjson", "jsonl", "xlsx"] as const;
export type ObjectFormat = (typeof OBJECT_FORMATS)[number];

/** The names that Kafka allows. */
export const TOPIC_NAME = /^(?!\.\.?$)[\w.-]{1,249}$/;

export function schemeOf(address: string): Scheme {
  if (address === "-") return "standard";
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(address)?.[1];
  if (scheme === undefined || scheme === "file") return "file";
  if (scheme === "http" || scheme === "https") return "http";
  return scheme === "s3" || scheme === "kafka" ? scheme : "unknown";
}

/** The same address from any working folder. */
export function absoluteAddress(address: string, folder = "."): string {
  if (schemeOf(address) !== "file") return address;
  return address.startsWith("file://") ? fileURLToPath(address) : resolve(folder, address);
}

/** An address that is safe to show: a URL's credentials and query may be secrets. */
export function shownAddress(address: string): string {
  const [, scheme, rest = ""] = /^([a-z][a-z\d+.-]+:\/\/)(.*)/is.exec(address) ?? [];
  // An object's key may hold any character. Only a bucket with a colon or an @ is no bucket.
  if (scheme === undefined || /^s3:\/\/[^/:@]*(\/|$)/i.test(address)) return address;
  // In a URL that cannot be parsed, there is no telling which part is the password.
  if (!URL.canParse(address) && /[:@]/.test(rest)) return `${scheme}…`;
  return scheme + rest.replace(/[?#].*/s, "").replace(scheme === "file://" ? /^[^/]*@/ : /^\/*[^/]*@/, "");
}

export function topicOf(address: string): string {
  return address.slice("kafka://".length);
}

/** Whether what is written there can never be taken back or written over, as with standard output. */
export function isStream(address: string): boolean {
  return address === "-" || /^\/(dev\/(?!shm\/)|proc\/)/.test(address);
}

export interface AddressParts {
  /** With its last slash. */
  folder: string;
  stem: string;
  /** Such as `.csv.gz`. */
  extension: string;
  format: ObjectFormat | undefined;
  gzip: boolean;
}

export function splitAddress(address: string): AddressParts {
  const nameStart =
    Math.max(address.lastIndexOf("/"), process.platform === "win32" ? address.lastIndexOf("\\") : -1) + 1;
  const name = address.slice(nameStart);
  const [extension = "", inner, gz] = /(?<=.)(?:\.(?!gz$)([^.]+))?(\.gz)?$/i.exec(name) ?? [];
  return {
    folder: address.slice(0, nameStart),
    stem: name.slice(0, name.length - extension.length),
    extension,
    format: OBJECT_FORMATS.find((format) => format === inner?.toLowerCase()),
    gzip: gz !== undefined,
  };
}

/** Where the rejects go unless the job says. For them `-` is standard error. */
export function defaultRejectsAddress(firstOutput: string): string {
  if (isStream(firstOutput)) return "-";
  if (schemeOf(firstOutput) === "kafka") return `${firstOutput}.rejects`;
  const { folder, stem } = splitAddress(firstOutput);
  return `${folder}${stem}.rejects.ndjson`;
}
