import { quoted } from "../../errors.js";
import { checkColumnSpecs } from "../../record/resolve-columns.js";
import { spellingOf } from "../../record/spelling-options.js";
import { sheetNameProblem } from "../../xlsx/sheet-name.js";
import {
  absoluteAddress,
  defaultRejectsAddress,
  isStream,
  schemeOf,
  shownAddress,
  splitAddress,
  TOPIC_NAME,
  topicOf,
} from "./addresses.js";
import { type JobSpec, jobSpecSchema, type OutputSpec, type ReadSpec } from "./job-spec.js";
import { invalid, validate } from "./validate.js";

export type OutputFormat = "csv" | "json" | "ndjson" | "xlsx" | "kafka";

const OBJECT_OPTIONS = ["format", "ifExists", "parts", "serverSideEncryption", "kmsKeyId", "storageClass"] as const;
const TEXT_OPTIONS = [...OBJECT_OPTIONS, "compression"] as const;

/** The keys that mean something for each format. */
const OUTPUT_OPTIONS: Record<OutputFormat, readonly (keyof OutputSpec)[]> = {
  csv: [
    ...TEXT_OPTIONS,
    "header",
    "delimiter",
    "quote",
    "escape",
    "quoting",
    "lineEnd",
    "encoding",
    "bom",
    "guardFormulas",
  ],
  json: [...TEXT_OPTIONS, "largeNumbers"],
  ndjson: [...TEXT_OPTIONS, "largeNumbers"],
  xlsx: [...OBJECT_OPTIONS, "header", "sheet", "widths", "formats", "dateSystem"],
  kafka: ["compression", "key", "ordered", "largeNumbers"],
};

/** Checks a spec from any source, and makes its paths absolute, taking them from `folder`. */
export function parseSpec(value: unknown, folder?: string): JobSpec {
  const given = validate(jobSpecSchema, value, "job spec");
  const absolute = (address: string): string => absoluteAddress(address, folder);
  const spec: JobSpec = {
    ...given,
    input: absolute(given.input),
    outputs: given.outputs.map((output) => ({ ...output, to: absolute(output.to) })),
    ...(given.rejects?.to !== undefined && { rejects: { ...given.rejects, to: absolute(given.rejects.to) } }),
  };
  const problems = [
    ...addressProblems(spec),
    ...dialectProblems("read", spec.read ?? {}),
    ...given.outputs.flatMap((output, index) => [...outputProblems(output, `outputs[${index}]`)]),
  ];
  if (problems.length > 0) throw invalid("job spec", problems);
  checkColumnSpecs(spec.columns ?? [], spellingOf(spec.read));
  return spec;
}

export function formatOf(output: OutputSpec): OutputFormat | undefined {
  if (schemeOf(output.to) === "kafka") return "kafka";
  const format = output.format ?? (output.to === "-" ? "ndjson" : splitAddress(output.to).format);
  return format === "tsv" ? "csv" : format === "jsonl" ? "ndjson" : format;
}

export function rejectsAddress(spec: JobSpec): string {
  return spec.rejects?.to ?? defaultRejectsAddress(spec.outputs[0]!.to);
}

function* addressProblems(spec: JobSpec): Iterable<string> {
  const addresses = [spec.input, rejectsAddress(spec), ...spec.outputs.map(({ to }) => to)];
  if (spec.outputs.some(({ parts }) => parts) && addresses.some(isStream)) {
    yield "an output in parts cannot be in a job that uses standard input or output.";
  }
  if (
    spec.outputs.some(({ parts }) => parts) &&
    spec.outputs.some((output) => formatOf(output) === "xlsx" && !output.parts)
  ) {
    yield "a workbook must be in parts if another output of its job is.";
  }
  const written = spec.outputs.map(({ to }, index): [string, string] => [`outputs[${index}].to`, to]);
  if (spec.rejects?.to !== "-" && rejectsAddress(spec) !== "-") written.push(["rejects.to", rejectsAddress(spec)]);
  const seen = new Map<string, string>(spec.input === "-" ? [] : [[spec.input, "the input"]]);
  if (["kafka", "unknown"].includes(schemeOf(spec.input))) {
    yield `input ${quoted(shownAddress(spec.input))} must be a path, -, s3://bucket/key or http(s)://….`;
  }
  for (const [where, address] of [["input", spec.input] as const, ...written]) {
    const scheme = schemeOf(address);
    if (scheme === "s3" && !/^s3:\/\/[^/]+\/.*[^/]$/s.test(address)) {
      yield `${where} ${quoted(shownAddress(address))} must name an object, as s3://bucket/key.`;
    } else if (where === "input") {
      continue;
    } else if (scheme === "http" || scheme === "unknown") {
      yield `${where} must be a path, -, s3://bucket/key or kafka://topic.`;
    } else if (scheme === "kafka" && !TOPIC_NAME.test(topicOf(address))) {
      yield `${where} ${quoted(shownAddress(address))} must name a topic, of letters, digits, dots, dashes and underscores. Brokers go in KAFKA_BROKERS.`;
    } else if (seen.has(address)) {
      yield `${where} ${quoted(shownAddress(address), 200)} is also ${seen.get(address)}. Write to another address.`;
    } else {
      seen.set(address, where);
      continue;
    }
    return;
  }
}

function* outputProblems(output: OutputSpec, where: string): Iterable<string> {
  const format = formatOf(output);
  if (format === undefined) {
    yield `${where}: the format of ${quoted(shownAddress(output.to), 200)} is not plain from its name. End it in .csv, .tsv, .json, .ndjson or .xlsx, or set format (--format).`;
    return;
  }
  for (const [key, value] of Object.entries(output)) {
    const applies = key === "to" || value === undefined || OUTPUT_OPTIONS[format].some((name) => name === key);
    if (!applies) yield `${where}.${key} does not apply to ${format === "kafka" ? "a topic" : `${format} output`}.`;
  }
  if (format !== "kafka" && !["none", "gzip", undefined].includes(output.compression)) {
    yield `${where}.compression must be gzip or none for an object.`;
  }
  if (format === "xlsx" && splitAddress(output.to).gzip) yield `${where}: a workbook is already compressed. Drop .gz.`;
  const sheetProblem = output.sheet === undefined ? undefined : sheetNameProblem(output.sheet);
  if (sheetProblem) yield `${where}.sheet: ${sheetProblem}`;
  for (const key of ["quote", "escape"] as const) {
    if (Buffer.byteLength(output[key] ?? "") > 1) yield `${where}.${key} must be one ASCII character.`;
  }
  if (Buffer.byteLength(output.delimiter ?? "") > 16) yield `${where}.delimiter must be at most 16 bytes.`;
  if (output.quote === null && (output.quoting === "always" || output.escape)) yield `${where} needs a quote for that.`;
  if (format === "csv") yield* dialectProblems(where, { delimiter: ",", quote: '"', ...output });
}

function* dialectProblems(
  where: string,
  dialect: Pick<ReadSpec, "delimiter" | "quote" | "escape" | "terminator">,
): Iterable<string> {
  const { delimiter, quote, escape, terminator } = dialect;
  if (delimiter !== undefined && [quote, escape].some((token) => token && delimiter.includes(token))) {
    yield `${where}.delimiter must differ from the quote and the escape.`;
  }
  if (terminator === undefined && /[\r\n]/.test(`${delimiter ?? ""}${quote ?? ""}${escape ?? ""}`)) {
    yield `${where}: a line break cannot be a delimiter, a quote or an escape.`;
  }
}
