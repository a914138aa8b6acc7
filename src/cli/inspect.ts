import { printable, quoted } from "../errors.js";
import type { Inspection } from "../job/inspect.js";
import { describeReject } from "../job/reject-threshold.js";
import { shownAddress, splitAddress } from "../job/spec/addresses.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { inspect as inspectInput } from "../worker/inspect.js";
import type { JobFlags } from "./job-flags.js";
import { specFromFlags } from "./spec-from-flags.js";

const MAX_CELL_WIDTH = 24;

export async function inspect(input: string | undefined, flags: JobFlags & { json?: boolean }): Promise<void> {
  const spec = (await specFromFlags(input, flags)) as JobSpec;
  const inspection = await inspectInput(spec);
  if (flags.json) return void process.stdout.write(`${JSON.stringify(inspection, null, 2)}\n`);
  const { skipped, rejects, warnings } = inspection;
  const notes = [
    ...skipped.map(({ line, reason, text }) => `skipped: line ${line} (${reason}): ${quoted(text)}`),
    ...rejects.slice(0, 5).map((reject) => `rejected: ${describeReject(reject)}`),
    ...warnings.map(({ message }) => `warning: ${printable(message)}`),
  ];
  // All but the spec is a comment, so that the whole can be saved as a job file.
  const comments = [...previewTable(inspection), ...(notes.length > 0 ? ["", ...notes] : [])].map((line) =>
    `# ${line}`.trimEnd(),
  );
  process.stdout.write(`${[...comments, "", ...specToPaste(spec, inspection)].join("\n")}\n`);
}

function previewTable({ columns, preview }: Inspection): string[] {
  const cellText = (value: unknown): string =>
    typeof value === "string" ? value : value === null ? "" : JSON.stringify(value);
  const rows = [
    columns.map(({ name }) => name),
    columns.map(({ type }) => type),
    ...preview.map((row) => columns.map(({ name }) => cellText(row[name]))),
  ];
  const shown = rows.map((cells) =>
    cells
      .map((text) => printable(text.replaceAll("\n", "↵")))
      .map((text) => (text.length > MAX_CELL_WIDTH ? `${text.slice(0, MAX_CELL_WIDTH - 1)}…` : text)),
  );
  const widths = columns.map((_, place) => Math.max(...shown.map((cells) => cells[place]!.length)));
  shown.splice(
    2,
    0,
    widths.map((width) => "─".repeat(width)),
  );
  return shown.map((cells) => cells.map((text, place) => text.padEnd(widths[place]!)).join("  "));
}

function specToPaste(spec: JobSpec, { job }: Inspection): string[] {
  const { read = {}, columns: declared = [], ...others } = job;
  const scalar = (value: unknown): string =>
    typeof value === "string" && /^[a-z_][\w-]*$/i.test(value) && !/^(true|false|null)$/i.test(value)
      ? value
      : printable(JSON.stringify(value));
  const pairs = (value: object): string[] =>
    Object.entries(value).flatMap(([key, each]) => (each === undefined ? [] : `${key}: ${scalar(each)}`));
  const outputs = spec.outputs ?? [{ to: `${splitAddress(shownAddress(spec.input)).stem}.out.ndjson` }];
  return [
    `input: ${scalar(shownAddress(spec.input))}`,
    "read:",
    ...pairs(read).map((pair) => `  ${pair}`),
    ...(declared.length > 0 ? ["columns:", ...declared.map((column) => `  - { ${pairs(column).join(", ")} }`)] : []),
    ...pairs(others),
    "outputs:",
    ...outputs.map((output) => `  - { ${pairs(output).join(", ")} }`),
  ];
}
