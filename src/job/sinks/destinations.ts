import type { OutputPlan } from "../plan/plan.js";
import { splitAddress, topicOf } from "../spec/addresses.js";
import type { OutputSpec } from "../spec/job-spec.js";
import type { PlannedJob } from "../state/records.js";
import type { UploadTarget } from "../storage.js";
import type { TopicTarget } from "../topics.js";

export interface ObjectDestination {
  kind: "object";
  output: Exclude<OutputPlan, { format: "kafka" }>;
  target: UploadTarget;
  /** A `piece` is one range's share of an object that is stitched; a `part` is its share of a `manifest`'s. */
  role: "whole" | "piece" | "part" | "manifest";
  onlyIfRows: boolean;
}

export interface TopicDestination {
  kind: "topic";
  target: TopicTarget;
  /** It is created with its first row, rather than when the job is planned. */
  onlyIfRows: boolean;
}

export type Destination = ObjectDestination | TopicDestination | { kind: "standardError" };

const CONTENT_TYPES = {
  csv: "text/csv",
  json: "application/json",
  ndjson: "application/x-ndjson",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

/** Where a job's outputs go, and then its rejects; or, given a range's number, where that range's share of each does. */
export function destinationsOf({ spec, plan, runId }: PlannedJob, range?: number): Destination[] {
  return [...plan.outputs, plan.rejects].map((output, index): Destination => {
    const isRejects = output === plan.rejects;
    const token = [runId, ...(range === undefined ? [] : [`r${range}`]), isRejects ? "rejects" : index].join("-");
    if (output.format === "kafka") {
      const target = { topic: topicOf(output.to), token, compression: output.compression };
      return { kind: "topic", target, onlyIfRows: isRejects };
    }
    if (isRejects && output.to === "-") return { kind: "standardError" };

    // Rejects hold the same data as the outputs, so they are encrypted as the first is.
    const given: Partial<OutputSpec> = isRejects ? encryptionOf(spec.outputs[0]!) : spec.outputs[index]!;
    const role = range === undefined ? (given.parts ? "manifest" : "whole") : given.parts ? "part" : "piece";
    const target: UploadTarget = {
      address: addressFor(output.to, role, runId, range),
      token,
      contentType: role === "manifest" ? CONTENT_TYPES.json : contentTypeOf(output),
      ifExists: (role !== "piece" && given.ifExists) || "replace",
      ...encryptionOf(given),
      storageClass: role === "piece" ? undefined : given.storageClass,
    };
    return { kind: "object", output, target, role, onlyIfRows: isRejects || role === "piece" };
  });
}

function encryptionOf({ serverSideEncryption, kmsKeyId }: Partial<OutputSpec>): Partial<OutputSpec> {
  return { serverSideEncryption, kmsKeyId };
}

function addressFor(to: string, role: ObjectDestination["role"], runId: string, range = 0): string {
  const { folder, stem, extension } = splitAddress(to);
  const number = String(range + 1).padStart(5, "0");
  if (role === "part") return `${folder}${stem}.part-${number}${extension}`;
  if (role === "piece") return `${folder}.${stem.slice(0, 50)}${extension}.${runId}-${number}.piece`;
  return role === "manifest" ? `${to}.manifest.json` : to;
}

function contentTypeOf(output: ObjectDestination["output"]): string {
  if (output.format !== "xlsx" && output.gzip) return "application/gzip";
  if (output.format !== "csv") return CONTENT_TYPES[output.format];
  return `${output.delimiter === "\t" ? "text/tab-separated-values" : CONTENT_TYPES.csv}; charset=${output.encoding}`;
}
