import { readFile } from "node:fs/promises";
import { messageOf, quoted, SpecError } from "../errors.js";

/** YAML, of which JSON is a part. An error gives the place and not the line, which may hold a secret. */
export async function readYamlFile(path: string): Promise<unknown> {
  try {
    const text = (await readFile(path, "utf8")).replace(/^\ufeff/, "");
    return path.endsWith(".json") ? JSON.parse(text) : (await import("yaml")).parse(text, { logLevel: "error" });
  } catch (cause) {
    const [why = "", ...excerpt] = messageOf(cause).split("\n");
    const advice = /[[{].*\$\{/.test(excerpt.join("\n")) ? " Inside [ ] or { }, put a ${VARIABLE} in quotes." : "";
    const message = `${quoted(path, 200)} cannot be read: ${why.replace(/:$/, "")}.${advice}`;
    throw new SpecError("invalid_spec", message, { cause });
  }
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
