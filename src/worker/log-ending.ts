import type { Report } from "../job/report.js";
import type { Log } from "../triggers/intake.js";
import { counted, formatCount, shortened } from "./display.js";

/** Logs how a job ended. The text of an error or a warning may quote a cell, so it is left to the report. */
export function logEnding(log: Log, report: Report): void {
  const { id, status, input, rows, outputs, rejects, skipped, warnings, error, startedAt, finishedAt } = report;
  const fields = {
    job: id,
    status,
    input: input.address,
    rows,
    outputs: outputs.map(({ to }) => to),
    rejects: rejects.to,
    warnings: warnings.map(({ code }) => code),
    code: error?.code,
    durationMs: startedAt && finishedAt && Date.parse(finishedAt) - Date.parse(startedAt),
  };
  const name = shortened(input.address);
  if (status === "cancelled") return log.info(fields, `${name}: cancelled`);
  if (status === "failed") {
    const why = error?.code === "not_allowed" ? error.message : `\`rowmill jobs ${id}\` says why.`;
    return log.error(fields, `${name}: failed (${error?.code}). ${why}`);
  }
  const counts = [
    `${counted(rows.written, "row")} written to ${outputs.map(({ to }) => shortened(to)).join(", ")}`,
    ...(rows.filtered > 0 ? [`${formatCount(rows.filtered)} filtered out`] : []),
    ...(rejects.to ? [`${formatCount(rows.rejected)} rejected to ${shortened(rejects.to)}`] : []),
    ...(skipped.lines > 0 ? [`${counted(skipped.lines, "line")} outside the table skipped`] : []),
    ...(warnings.length > 0 ? [counted(warnings.length, "warning")] : []),
  ];
  const { encoding = "utf-8" } = report.read;
  log.info(fields, `${name}${encoding === "utf-8" ? "" : ` (${encoding})`}: ${counts.join("; ")}`);
}
