#!/usr/bin/env node
import { Command } from "commander";
import { exitStatusOf, printError } from "./exit.js";
import { addJobFlags, addReadFlags, type JobFlags, parseCount } from "./job-flags.js";
import type { RunFlags } from "./run.js";

// Each command is loaded only when it is called, so that none pays for another's libraries.
const program = new Command("rowmill")
  .description("Streams CSV, JSON and XLSX files into Kafka or other files, every row exactly once.")
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride();

addJobFlags(program.command("run"))
  .summary("run one job in this process")
  .description("Runs one job in this process, with no queue. Run it again after a crash and it resumes.")
  .option("--threads <n>", "threads that convert rows (default: the cores, up to 4)", parseCount)
  .option("--dry-run", "read and check everything, write nothing")
  .addHelpText("after", "\nExit status: 0 done, 3 done with rejected rows, 1 failed, 2 wrong usage or spec.")
  .action(async (input: string | undefined, flags: RunFlags) => (await import("./run.js")).run(input, flags));

addReadFlags(program.command("inspect"))
  .summary("show how an input would be read")
  .description("Shows what was detected, a preview, and a job spec to paste.")
  .option("--json", "print it as JSON")
  .action(async (input: string | undefined, flags: JobFlags & { json?: boolean }) =>
    (await import("./inspect.js")).inspect(input, flags),
  );

try {
  await program.parseAsync();
} catch (error) {
  printError(error);
  process.exitCode = exitStatusOf(error);
}
