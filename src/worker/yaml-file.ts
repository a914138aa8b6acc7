import { readFile } from "node:fs/promises";
import { codeOf, messageOf, quoted, SpecError } from "../errors.js";

/** YAML, of which JSON is a part. An error gives the place and not the line, which may hold a secret. */
export async function readYamlFile(path: string): Promise<unknown> {
  try {
    const text = (await readFile(path, "utf8")).replace(/^\ufeff/, "");
    return path.endsWith(".json") ? JSON.parse(text) : (await import("yaml")).parse(text, { logLevel: "error" });
  } catch (cause) {
    throw new SpecError("invalid_spec", `${quoted(path, 200)} cannot be read: ${explain(cause)}`, { cause });
  }
}

function explain(cause: unknown): string {
  if (codeOf(cause) === "ENOENT") return "there is no such file. Check its path.";
  if (codeOf(cause) === "EISDIR") return "it is a folder. Name a YAML or JSON file.";
  // JSON.parse quotes the text around a token that it did not expect.
  if (cause instanceof SyntaxError && cause.message.endsWith("is not valid JSON"))
    return "it is not valid JSON. Check its quotes and commas.";
  const [why = "", ...excerpt] = messageOf(cause).split("\n");
  const hasInnerBraces = /[[{].*\{\w+[:}]/.test(excerpt.join("\n"));
  const advice = hasInnerBraces ? " Inside [ ] or { }, put quotes around a value with a ${VARIABLE} or a {stem}." : "";
  return `${why.replace(/:$/, "")}.${advice}`;
}
