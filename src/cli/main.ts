#!/usr/bin/env node
import { createRequire } from "node:module";
import { Argument, Command } from "commander";
import { exitStatusOf, printError } from "./exit.js";
import { addJobFlags, addPlaceFlags, addReadFlags, type JobFlags, parseCount, type PlaceFlags } from "./job-flags.js";
import type { RunFlags } from "./run.js";

/** Shown in each command's help, and after a mistake in its usage. */
const EXAMPLES: Record<string, string> = {
  rowmill: "run orders.csv --to orders.ndjson",
  run: "run orders.csv --infer --to orders.ndjson orders.xlsx",
  inspect: "inspect orders.csv",
  worker: "worker --config worker.yaml",
  submit: "submit s3://uploads/orders.csv --to kafka://orders --wait",
  jobs: "jobs --config worker.yaml",
  cancel: "cancel ID, with an ID that `rowmill jobs` lists",
  retry: "retry ID, with an ID that `rowmill jobs` lists",
  release: "release ID, with an ID that `rowmill jobs` lists",
  validate: "validate worker.yaml",
  schema: "schema job",
};

// Each command is loaded only when it is called, so that none pays for another's libraries.
const program = new Command("rowmill")
  .description("Streams CSV, JSON and XLSX files into Kafka or other files, every row exactly once.")
  .version((createRequire(import.meta.url)("rowmill/package.json") as { version: string }).version)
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

addPlaceFlags(program.command("worker"))
  .summary("take jobs from the queue and the triggers")
  .description("Takes jobs from the queue and the triggers. SIGTERM or SIGINT checkpoints them and hands them back.")
  .option("--drain", "exit once the triggers have had one full look and the queue is idle")
  .action(async (flags: PlaceFlags) => (await import("./worker.js")).worker(flags));

addJobFlags(program.command("submit"))
  .summary("queue a job for the workers")
  .description("Queues a job for the workers, and prints its id.")
  .option("--wait", "follow the job, and exit as run would")
  .action(async (input: string | undefined, flags: JobFlags) => (await import("./submit.js")).submit(input, flags));

addPlaceFlags(program.command("jobs [id]"))
  .description("list the jobs, or show one")
  .option("--json", "print reports as JSON")
  .option("--limit <n>", "how many to list, the last changed first", parseCount, 100)
  .action(async (id: string | undefined, flags: PlaceFlags & { limit: number }) =>
    (await import("./jobs.js")).showJobs(id, flags),
  );

addPlaceFlags(program.command("cancel <id>"))
  .description("stop a job, keeping its checkpoint")
  .option("--release", "also free its unfinished uploads")
  .action(async (id: string, flags: PlaceFlags) => (await import("./jobs.js")).cancel(id, flags));

addPlaceFlags(program.command("retry <id>"))
  .description("run a failed or cancelled job on from its checkpoint")
  .action(async (id: string, flags: PlaceFlags) => (await import("./jobs.js")).retry(id, flags));

addPlaceFlags(program.command("release <id>"))
  .description("free the unfinished uploads of a failed or cancelled job")
  .action(async (id: string, flags: PlaceFlags) => (await import("./jobs.js")).release(id, flags));

program
  .command("validate <file>")
  .description("check a job spec or a worker config")
  .action(async (file: string) => (await import("./validate.js")).validate(file));

program
  .command("schema")
  .description("print the JSON Schema of a job spec or a worker config")
  .addArgument(new Argument("<kind>").choices(["job", "config"]))
  .action(async (kind: "job" | "config") => (await import("./validate.js")).printSchema(kind));

for (const command of [program, ...program.commands]) {
  const example = EXAMPLES[command.name()];
  command.showHelpAfterError(`Example: rowmill ${example}\nAdd --help to see the usage.`);
  command.addHelpText("after", `\nExample: rowmill ${example}`);
}

program.parseAsync().catch((error: unknown) => {
  printError(error);
  process.exitCode = exitStatusOf(error);
});
