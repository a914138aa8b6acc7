import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { messageOf, printable, quoted, RowmillError } from "../errors.js";
import { describeReject } from "../job/reject-threshold.js";
import type { Report } from "../job/report.js";
import { counted, formatCount, shortened } from "../worker/display.js";
import { exitStatusOfReport } from "./exit.js";

const SHOWN_EXAMPLES = 3;

/** Ends a command that ran a job: says what happened, saves the report if asked, and sets the exit status. */
export async function finishWith(report: Report, flags: { report?: string; dryRun?: boolean }): Promise<void> {
  // Whoever reads standard output has seen enough, as `head` does.
  const isCutOff = report.error?.code === "output_closed";
  if (!isCutOff)
    process.stderr.write(
      describeReport(report, flags.dryRun)
        .map((line) => `${line}\n`)
        .join(""),
    );
  process.exitCode = isCutOff ? 0 : exitStatusOfReport(report);
  if (flags.report === undefined) return;
  const json = `${JSON.stringify(report, null, 2)}\n`;
  if (flags.report === "-") return void process.stdout.write(json);
  try {
    await mkdir(dirname(flags.report), { recursive: true });
    await writeFile(flags.report, json);
  } catch (cause) {
    throw new RowmillError("report_unwritten", `The report cannot be written: ${messageOf(cause)}`, { cause });
  }
}

/** A report for people, line by line. */
export function describeReport(
  { input, status, rows, skipped, warnings, outputs, rejects, error }: Report,
  dryRun = false,
): string[] {
  const name = input.address === "-" ? "standard input" : printable(shortened(input.address));
  const lines = [
    ...skipped.first
      .slice(0, SHOWN_EXAMPLES)
      .map(({ line, reason, text }) => `skipped: line ${line} (${reason}): ${quoted(text)}`),
    ...(skipped.lines > SHOWN_EXAMPLES ? [`skipped: ${counted(skipped.lines - SHOWN_EXAMPLES, "more line")}`] : []),
    ...warnings.map(({ message }) => `warning: ${printable(message)}`),
  ];
  const rejectsAt =
    rejects.to === undefined || rejects.to === "-" || dryRun ? undefined : printable(shortened(rejects.to));
  if (status !== "done") {
    const kept = outputs.filter(({ format, rows }) => format === "kafka" && rows > 0 && !dryRun);
    return [
      ...lines,
      `error: ${name}: ${error ? printable(error.message) : `The job is ${status}.`}`,
      ...kept.map(({ to, rows }) => `${counted(rows, "row")} committed before that stay on ${to}.`),
      ...(rejectsAt && error?.code === "too_many_rejects" ? [`The rejects are in ${rejectsAt}.`] : []),
    ];
  }
  if (rejects.to !== "-" || dryRun)
    lines.push(
      ...rejects.first.slice(0, SHOWN_EXAMPLES).map((reject) => `rejected: ${name} ${describeReject(reject)}`),
    );
  const places = outputs.map(({ to }) => (to === "-" ? "standard output" : printable(shortened(to)))).join(", ");
  const counts = [
    `${counted(rows.written, "row")} ${dryRun ? "would be written" : `written to ${places}`}`,
    ...(rows.filtered > 0 ? [`${formatCount(rows.filtered)} filtered out`] : []),
    ...(rows.rejected > 0 ? [`${formatCount(rows.rejected)} rejected${rejectsAt ? ` to ${rejectsAt}` : ""}`] : []),
  ];
  return [...lines, `${name}: ${counts.join("; ")}`];
}
