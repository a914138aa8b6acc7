import type { JobContext } from "../context.js";
import { isPlainText } from "../input/decoded-text.js";
import { isScanned } from "../input/read-blocks.js";
import type { OutputPlan, Plan } from "../plan/plan.js";
import { isStream, schemeOf } from "../spec/addresses.js";
import type { JobSpec, OutputSpec } from "../spec/job-spec.js";
import type { StoredObject } from "../storage.js";

/** Each range is at least one part of a stitched object, and S3 allows 10,000. */
const MAX_RANGES = 2000;

/**
 * The offsets at which ranges begin, give or take a row; undefined for a job that is one task. An output in parts
 * always goes by ranges, even if there is only one.
 */
export function planCuts(
  plan: Plan,
  spec: JobSpec,
  object: StoredObject,
  { rangeBytes = Infinity, dryRun }: JobContext,
): number[] | undefined {
  if (dryRun) return undefined;
  const startBytes = plan.input.start.offsetBytes + plan.input.start.skipBytes;
  const dataBytes = (object.sizeBytes ?? 0) - startBytes;
  const canCut =
    isScanned(plan.input) &&
    isPlainText(plan.input) &&
    schemeOf(object.address) !== "http" &&
    !isStream(plan.rejects.to) &&
    plan.outputs.every((output, index) => canShare(output, spec.outputs[index]!));
  const count = canCut ? Math.min(MAX_RANGES, Math.floor(dataBytes / rangeBytes)) : 1;
  if (count < 2) return spec.outputs.some(({ parts }) => parts) ? [startBytes] : undefined;
  return Array.from({ length: count }, (_, index) => startBytes + Math.floor((dataBytes * index) / count));
}

function canShare({ format, to }: OutputPlan, { ordered = true, parts = false }: OutputSpec): boolean {
  if (format === "kafka") return !ordered;
  return !isStream(to) && (format !== "xlsx" || parts);
}
