import { CommanderError } from "commander";
import { messageOf, SpecError } from "../errors.js";
import type { Report } from "../job/report.js";

const EXIT = { done: 0, failed: 1, usage: 2, rejected: 3 };

export function exitStatusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  return error instanceof SpecError ? EXIT.usage : EXIT.failed;
}

export function exitStatusOfReport({ status, error, rows }: Report): number {
  if (status === "done") return rows.rejected > 0 ? EXIT.rejected : EXIT.done;
  return error?.inSpec ? EXIT.usage : EXIT.failed;
}

/** Commander has printed its own. */
export function printError(error: unknown): void {
  if (!(error instanceof CommanderError)) process.stderr.write(`error: ${messageOf(error)}\n`);
}
