import { quoted, SpecError, type Warning } from "../../errors.js";
import { loadCodec } from "../../text/codec.js";
import { knownEncoding } from "../../text/encoding-names.js";
import type { JobContext } from "../context.js";
import { outputExists } from "../faults.js";
import type { Source } from "../input/source.js";
import { CsvRenderer } from "../render/csv-renderer.js";
import { isStream, schemeOf, splitAddress, topicOf } from "../spec/addresses.js";
import type { JobSpec, OutputSpec } from "../spec/job-spec.js";
import { formatOf, rejectsAddress } from "../spec/parse-spec.js";
import type { TopicShape } from "../topics.js";
import { placeOfColumn } from "./column-places.js";
import { type PlannedReading, planReading } from "./plan-reading.js";
import { type CsvOutput, type OutputPlan, outputNames, type Plan } from "./plan.js";

/** Assumed of a topic that is not there yet: one partition, and a size that any broker's default allows. */
const NEW_TOPIC: TopicShape = { partitions: 1, maxRecordsBytes: 900_000 };

/** Makes every guess about a job. Nothing is written, though a missing topic is created. */
export async function planJob(jobId: string, source: Source, spec: JobSpec, context: JobContext): Promise<Plan> {
  await refuseOwnInput(source, spec, context);
  if (context.dryRun) await refuseExistingOutputs(spec, context);
  const planned = await planReading(source, spec, context);
  const { reading, read, detected, skipped, moreSkipped, warnings } = planned;
  const outputs: OutputPlan[] = [];
  // Topics come last, so that none is created for a job whose objects cannot be planned.
  for (const topics of [false, true]) {
    for (const [index, output] of spec.outputs.entries()) {
      if ((formatOf(output) === "kafka") === topics)
        outputs[index] = await planOutput(output, spec, planned, context, warnings);
    }
  }
  const rejects = await planRejects(rejectsAddress(spec), outputs, context);
  return { ...reading, jobId, outputs, rejects, read, detected, skipped, moreSkipped, warnings };
}

async function planOutput(
  output: OutputSpec,
  spec: JobSpec,
  planned: PlannedReading,
  context: JobContext,
  warnings: Warning[],
): Promise<OutputPlan> {
  const { to } = output;
  const { reading } = planned;
  const format = formatOf(output)!;
  const largeNumbersAsStrings = output.largeNumbers === "string";
  const header = output.header ?? (reading.input.header || reading.selects || reading.transform !== undefined);
  switch (format) {
    case "json":
    case "ndjson":
      return { to, format, gzip: isGzip(output), largeNumbersAsStrings };
    case "csv":
      return { to, ...planCsv(output, header, outputNames(reading)) };
    case "xlsx": {
      const { planSheet } = await import("./plan-sheet.js");
      const { sheet, warnings: found } = await planSheet(
        { ...output, header },
        spec,
        reading,
        await planned.firstRows(),
      );
      warnings.push(...found);
      return { to, ...sheet };
    }
    case "kafka": {
      const names = outputNames(reading);
      const keyColumn =
        output.key === undefined || names.length === 0 ? undefined : placeOfColumn(output.key, names, "key");
      const shape = await describeTopic(to, !context.dryRun, context);
      return {
        to,
        format,
        ...(shape ?? NEW_TOPIC),
        keyColumn,
        compression: output.compression ?? "none",
        largeNumbersAsStrings,
      };
    }
  }
}

function planCsv(output: OutputSpec, header: boolean, names: string[]): CsvOutput {
  const encoding = knownEncoding(output.encoding ?? "utf-8");
  const isTsv = (output.format ?? splitAddress(output.to).format) === "tsv";
  const { delimiter = isTsv ? "\t" : ",", quote = '"', escape, guardFormulas = true } = output;
  const codec = loadCodec(encoding);
  const unusable = (why: string): SpecError =>
    new SpecError("invalid_spec", `${quoted(output.to, 200)} cannot have the delimiter ${quoted(delimiter)}: ${why}`);
  if (codec.firstUnencodable(delimiter) !== undefined) throw unusable(`${encoding} lacks it.`);
  if (quote === null && guardFormulas && delimiter.startsWith("'"))
    throw unusable("the formula guard writes it too. Give a quote, or set guardFormulas: false.");
  const csv: CsvOutput = {
    format: "csv",
    gzip: isGzip(output),
    header,
    delimiter,
    quote,
    escape,
    quotesAlways: output.quoting === "always",
    lineEnd: output.lineEnd === "crlf" ? "\r\n" : "\n",
    encoding,
    bom: output.bom ?? /^utf-(16|32)/.test(encoding),
    guardFormulas,
  };
  return { ...csv, guardedNames: CsvRenderer.header(csv, names, codec).guardedCells };
}

/** A topic for rejects is created only when the first comes, so its size limit may have to be assumed. */
async function planRejects(to: string, outputs: OutputPlan[], context: JobContext): Promise<OutputPlan> {
  if (schemeOf(to) !== "kafka") return { to, format: "ndjson", gzip: isGzip({ to }), largeNumbersAsStrings: false };
  const known = outputs.filter((output) => output.format === "kafka");
  const maxRecordsBytes =
    (await describeTopic(to, false, context))?.maxRecordsBytes ??
    Math.min(...[NEW_TOPIC, ...known].map((shape) => shape.maxRecordsBytes));
  return { to, format: "kafka", partitions: 1, maxRecordsBytes, compression: "none", largeNumbersAsStrings: false };
}

async function describeTopic(address: string, create: boolean, context: JobContext): Promise<TopicShape | undefined> {
  return (await context.topics()).describe(topicOf(address), { create }, context.signal);
}

function isGzip({ to, compression }: OutputSpec): boolean {
  return compression === undefined ? splitAddress(to).gzip : compression === "gzip";
}

/** The spec has already been checked by name. This finds the same file under another name, by way of a link. */
async function refuseOwnInput({ object }: Source, spec: JobSpec, { storage }: JobContext): Promise<void> {
  if (schemeOf(object.address) !== "file" || object.sizeBytes === undefined) return;
  for (const to of [...spec.outputs.map((output) => output.to), rejectsAddress(spec)]) {
    if (schemeOf(to) === "file" && (await storage.stat(to))?.version === object.version) {
      throw new SpecError(
        "output_is_input",
        `${quoted(to, 200)} is the input under another name. Write to another address.`,
      );
    }
  }
}

/** A real run learns this from the storage when it starts to write, which a dry run never does. */
async function refuseExistingOutputs({ outputs }: JobSpec, { storage, signal }: JobContext): Promise<void> {
  for (const { to, ifExists } of outputs) {
    if (ifExists === "fail" && !isStream(to) && (await storage.stat(to, signal))) throw outputExists(to);
  }
}
