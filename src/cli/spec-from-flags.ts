import { quoted, SpecError } from "../errors.js";
import { schemeOf, shownAddress, splitAddress } from "../job/spec/addresses.js";
import { isMapping } from "../mappings.js";
import { readYamlFile } from "../worker/yaml-file.js";
import type { JobFlags } from "./job-flags.js";

type Loose = Record<string, unknown>;

const SPELLED_TOKENS: Record<string, string> = { "\\t": "\t", tab: "\t", "\\0": "\0", space: " " };

/** The spec of `--job`, overridden by the other flags. It has yet to be checked. */
export async function specFromFlags(input: string | undefined, flags: JobFlags): Promise<Loose> {
  const file = flags.job === undefined ? {} : await readYamlFile(flags.job);
  if (!isMapping(file))
    throw new SpecError("invalid_spec", `${quoted(flags.job!, 200)} must hold keys such as input and outputs.`);
  if (input === undefined && file.input === undefined && flags.job !== undefined)
    throw new SpecError("usage", `${quoted(flags.job, 200)} has no input. Add one, or name it before the flags.`);
  if (input === undefined && flags.job === undefined)
    throw new SpecError("usage", "Name the input before the flags, as in: rowmill run orders.csv --to orders.ndjson");
  if (input !== undefined && /\.ya?ml$/i.test(input))
    throw new SpecError("usage", `${quoted(shownAddress(input), 200)} is YAML. Give a job spec with --job.`);
  const { encoding, delimiter, quote, header, skipLines, sheet, entry, maxRejects } = flags;
  const outputs = flags.to?.map((to) => ({ to })) ?? file.outputs;
  return overridden(file, {
    input,
    infer: flags.infer,
    read: overridden(file.read, {
      encoding,
      delimiter:
        delimiter !== undefined && Object.hasOwn(SPELLED_TOKENS, delimiter) ? SPELLED_TOKENS[delimiter] : delimiter,
      quote: quote === "none" || quote === "" ? null : quote,
      header,
      skipLines,
      sheet,
      entry,
    }),
    outputs: Array.isArray(outputs) ? withOutputFlags(outputs, flags) : outputs,
    rejects: overridden(file.rejects, {
      to: flags.rejects,
      max: /^\d+$/.test(maxRejects ?? "") ? Number(maxRejects) : maxRejects,
    }),
  }) as Loose;
}

/** For the commands that write. A file's spec is left to its own check, which knows a misspelt key. */
export function requireOutputs(spec: Loose, { job }: JobFlags): Loose {
  if (spec.outputs === undefined && job === undefined)
    throw new SpecError("usage", "Say where the rows go, as in: --to orders.ndjson, or --to - to print them.");
  return spec;
}

/** Each flag goes to the outputs that it means something for. */
function withOutputFlags(outputs: unknown[], { format, key, guardFormulas }: JobFlags): unknown[] {
  const isTopic = (output: unknown): boolean => isMapping(output) && schemeOf(String(output.to)) === "kafka";
  if (key !== undefined && !outputs.some(isTopic))
    throw new SpecError("usage", "--key is for a kafka:// output, and this job has none.");
  return outputs.map((output) => {
    if (!isMapping(output) || isTopic(output)) return overridden(output, { key });
    const used = format ?? output.format ?? splitAddress(String(output.to)).format;
    const isCsv = used === "csv" || used === "tsv";
    return overridden(output, { format, guardFormulas: isCsv && guardFormulas === false ? false : undefined });
  });
}

function overridden(base: unknown, changes: Loose): unknown {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return given.length === 0 || !isMapping(base ?? {})
    ? base
    : { ...(base as Loose | undefined), ...Object.fromEntries(given) };
}
