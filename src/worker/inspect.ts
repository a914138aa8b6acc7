import type { JobContext } from "../job/context.js";
import { type Inspection, inspectInput } from "../job/inspect.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { parseSpec } from "../job/spec/parse-spec.js";
import { openStorage } from "../storage/open-storage.js";

/** Shows how an input would be read, from its first megabyte or so. Takes an address, or a spec with no outputs. */
export async function inspect(
  input: string | Omit<JobSpec, "outputs">,
  options: Pick<JobContext, "signal" | "limits" | "transforms"> = {},
): Promise<Inspection> {
  const spec = parseSpec({ ...(typeof input === "string" ? { input } : input), outputs: [{ to: "-" }] });
  const storage = openStorage();
  try {
    return await inspectInput(spec, { ...options, storage });
  } finally {
    storage.close();
  }
}
