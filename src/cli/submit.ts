import { SpecError } from "../errors.js";
import type { JobSpec } from "../job/spec/job-spec.js";
import { submitJob } from "../worker/submit-job.js";
import type { JobFlags } from "./job-flags.js";
import { finishWith } from "./print-report.js";
import { ProgressBar } from "./progress-bar.js";
import { requireOutputs, specFromFlags } from "./spec-from-flags.js";

export async function submit(input: string | undefined, flags: JobFlags & { wait?: boolean }): Promise<void> {
  const { config, state, force, wait } = flags;
  if (flags.report !== undefined && !wait)
    throw new SpecError("usage", "--report needs --wait, as there is no report until the job ends.");
  const spec = requireOutputs(await specFromFlags(input, flags), flags) as JobSpec;
  const bar = new ProgressBar();
  const { report } = await submitJob(spec, {
    config,
    state,
    force,
    wait,
    // A report on standard output has the id in it, and must be all that is there.
    onQueued: (id) => flags.report === "-" || process.stdout.write(`${id}\n`),
    onProgress: ({ rows, bytes, input }) => bar.show({ rows, readBytes: bytes.read, totalBytes: input.sizeBytes }),
    onWarning: (message) => bar.print(`warning: ${message}`),
  }).finally(() => bar.clear());
  if (report && wait) await finishWith(report, flags);
  else if (report) bar.print(`warning: ${report.warnings.at(-1)?.message}`);
}
