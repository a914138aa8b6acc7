import { constants } from "node:os";
import type { JobSpec } from "../job/spec/job-spec.js";
import { runJob, type RunOptions } from "../worker/run-job.js";
import type { JobFlags } from "./job-flags.js";
import { finishWith } from "./print-report.js";
import { ProgressBar } from "./progress-bar.js";
import { requireOutputs, specFromFlags } from "./spec-from-flags.js";

export interface RunFlags extends JobFlags {
  threads?: number;
  dryRun?: boolean;
}

export async function run(input: string | undefined, flags: RunFlags): Promise<void> {
  const given = await specFromFlags(input, flags);
  const spec = requireOutputs(flags.dryRun ? { outputs: [{ to: "-" }], ...given } : given, flags) as JobSpec;
  const { state, dryRun, force } = flags;
  const configured = flags.config === undefined ? {} : await optionsIn(flags.config, state);
  const bar = new ProgressBar();
  const stop = new AbortController();
  // `once`, so that a second signal ends the process as it usually would.
  for (const name of ["SIGINT", "SIGTERM"] as const) process.once(name, () => stop.abort(name));
  try {
    const report = await runJob(spec, {
      state,
      ...configured,
      threads: flags.threads ?? configured.threads,
      dryRun,
      force,
      signal: stop.signal,
      onProgress: (progress) => bar.show(progress),
      onRetry: (error, afterMs) =>
        bar.print(`warning: ${error.message} Trying again in ${Math.ceil(afterMs / 1000)} s.`),
    });
    bar.clear();
    await finishWith(report, flags);
  } catch (error) {
    bar.clear();
    if (!stop.signal.aborted) throw error;
    process.stderr.write("Stopped. The same command goes on from here, unless it uses standard input or output.\n");
    process.exit(128 + constants.signals[stop.signal.reason as "SIGINT" | "SIGTERM"]);
  }
}

/** What a worker's config says of running a job. Its allow lists are for messages, and do not apply. */
async function optionsIn(file: string, state: string | undefined): Promise<RunOptions> {
  const { loadSettings } = await import("../worker/config/settings.js");
  const { job, kafka, stateAddress } = await loadSettings(file, state);
  return { ...job, rangeBytes: undefined, kafka, state: stateAddress };
}
