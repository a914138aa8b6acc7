// The shapes of the API's answers, for the OpenAPI file. The compiler holds them to the types that are sent.
import * as z from "zod";
import type { Report } from "../job/report.js";
import { jobSpecSchema } from "../job/spec/job-spec.js";
import type { SetAside } from "../worker/control.js";

const text = z.string();
const count = z.number();
const time = text.meta({ format: "date-time" });
const coded = z.object({ code: text.describe("Stable, in snake_case."), message: text });

const column = jobSpecSchema.shape.columns.unwrap().element;

const reject = z.object({
  line: count.describe("From 1, as an editor counts."),
  row: count,
  column: text.nullable(),
  ...coded.shape,
  raw: text,
});

const report = z.object({
  version: z.literal(1),
  id: text,
  status: z.enum(["queued", "running", "done", "failed", "cancelled"]),
  input: z.object({ address: text, version: text, sizeBytes: count.optional() }),
  rows: z
    .object({ read: count, written: count, rejected: count, filtered: count })
    .describe("`read` is the sum of the others."),
  bytes: z.object({ read: count, written: count }),
  read: jobSpecSchema.shape.read.unwrap().describe("The settings used."),
  detected: z.array(text).describe("The keys of `read` that were detected."),
  columns: z.array(
    z.looseObject({ name: text, from: text.optional(), type: column.shape.type, inferred: z.boolean().optional() }),
  ),
  skipped: z.object({
    lines: count,
    blankLines: count,
    first: z.array(z.object({ line: count, reason: text, text })),
  }),
  guardedCells: count.describe("Cells of CSV outputs that were given an apostrophe."),
  warnings: z.array(coded),
  outputs: z.array(z.object({ to: text, format: text, rows: count, bytes: count })),
  rejects: z.object({ to: text.optional(), first: z.array(reject) }),
  error: coded.extend({ inSpec: z.boolean().optional() }).optional(),
  resumes: count.describe("How often the job went on from a checkpoint."),
  createdAt: time,
  startedAt: time.optional(),
  finishedAt: time.optional(),
  updatedAt: time,
}) satisfies z.ZodType<Omit<Report, "columns">> & { shape: Record<keyof Report, unknown> };

const setAside = z.object({ at: time, trigger: text, reason: text, message: text }) satisfies z.ZodType<SetAside>;
const file = z.object({ key: text.describe("An output's place from 0, or `rejects`."), name: text, sizeBytes: count });

export const ANSWERS = {
  Ok: z.object({ status: z.literal("ok") }),
  Error: z.object({ error: coded }),
  Worker: z.object({ takesDrops: z.boolean(), maxDropBytes: count }),
  Report: report,
  Jobs: z.object({ jobs: z.array(report) }),
  Files: z.object({ files: z.array(file) }),
  SetAside: z.object({ messages: z.array(setAside) }),
};
