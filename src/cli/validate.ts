// The commands that check and describe files: validate and schema.
import * as z from "zod";
import { printable } from "../errors.js";
import { jobSpecSchema } from "../job/spec/job-spec.js";
import { parseSpec } from "../job/spec/parse-spec.js";
import { isMapping } from "../mappings.js";
import { configSchema } from "../worker/config/config-schema.js";
import { loadSettings } from "../worker/config/settings.js";
import { readYamlFile } from "../worker/yaml-file.js";

/** A file is taken for whichever of the two it has more keys of, so that a misspelt key gets the right advice. */
export async function validate(file: string): Promise<void> {
  const value = await readYamlFile(file);
  const keysOf = ({ shape }: z.ZodObject): number =>
    Object.keys(isMapping(value) ? value : {}).filter((key) => Object.hasOwn(shape, key)).length;
  const isSpec = keysOf(jobSpecSchema) > keysOf(configSchema);
  if (isSpec) parseSpec(value);
  else await loadSettings(file);
  process.stdout.write(`${printable(file)} is a valid ${isSpec ? "job spec" : "worker config"}.\n`);
}

export function printSchema(kind: "job" | "config"): void {
  const schema = z.toJSONSchema(kind === "job" ? jobSpecSchema : configSchema, { io: "input" });
  const title = kind === "job" ? "rowmill job spec" : "rowmill worker config";
  process.stdout.write(`${JSON.stringify({ title, ...schema }, null, 2)}\n`);
}
