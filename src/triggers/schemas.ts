import * as z from "zod";
import { TOPIC_NAME } from "../job/spec/addresses.js";
import { jobSpecSchema, option } from "../job/spec/job-spec.js";

const KINDS = ["sqs", "kafka", "poll", "webhook"] as const;

const text = z.string().min(1);
const waitMs = z.int().min(0).max(86_400_000);
const url = z.string().refine((given) => /^https?:\/\/[^/@]+(\/|$)/i.test(given) && URL.canParse(given), {
  error: "must be an http(s):// address with no user or password in it",
});
const topic = z.string().regex(TOPIC_NAME, {
  error: "must be a topic's name alone: letters, digits, dots, dashes and underscores",
});

export const triggerSchema = z
  .strictObject({
    sqs: option(url, "The URL of an SQS queue of bucket events or job specs."),
    kafka: option(topic, "A topic of bucket events or job specs."),
    poll: option(text, "An `s3://` prefix or a folder to look through, again and again."),
    webhook: option(z.literal(true), "Takes bucket events and job specs over HTTP."),
    group: option(text, "Kafka: the consumer group that the workers share. Default `rowmill.TOPIC`."),
    intervalMs: option(waitMs.min(10), "Poll: the pause between looks. Default 200 for a folder, 10000 for S3."),
    settleMs: option(waitMs, "Poll: how long a local file must stay unchanged before it is taken. Default 600."),
  })
  .refine((trigger) => KINDS.filter((kind) => trigger[kind] !== undefined).length === 1, {
    error: `must have exactly one of ${KINDS.join(", ")}`,
  })
  .refine(({ kafka, group }) => group === undefined || kafka !== undefined, { error: "takes group only with kafka" })
  .refine(({ poll, intervalMs, settleMs }) => (intervalMs ?? settleMs) === undefined || poll !== undefined, {
    error: "takes intervalMs and settleMs only with poll",
  });

export const afterwardsSchema = z.union(
  [
    z.enum(["keep", "delete"]),
    z.strictObject({ move: text.describe("Where to: a template. One that ends in `/` is given `{path}`.") }),
    z.strictObject({ tag: z.record(text.max(128), z.string().max(256)).describe("S3 tags to add, as text.") }),
  ],
  { error: "must be keep, delete, { move: ADDRESS } or { tag: { NAME: TEXT } }" },
);

export const routeSchema = z.strictObject({
  match: text.describe("The objects that this route takes: a glob of paths or `s3://` addresses."),
  ...jobSpecSchema.omit({ input: true }).shape,
  afterwards: option(
    afterwardsSchema,
    "What becomes of the source once its job is done: `keep` (default), `delete`, `move` or `tag`.",
  ),
});

export const reportsSchema = z
  .strictObject({
    kafka: option(topic, "A topic that gets each ended job's report, keyed by the job's id."),
    webhook: option(url, "An address to which each ended job's report is posted."),
    headers: option(
      z.record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[ -~]*$/, { error: "must be printable ASCII" })),
      "Webhook: headers to send, such as `Authorization`.",
    ),
  })
  .refine(({ webhook, headers }) => headers === undefined || webhook !== undefined, {
    error: "takes headers only with webhook",
  });

export type TriggerSpec = z.infer<typeof triggerSchema>;
export type RouteSpec = z.infer<typeof routeSchema>;
export type ReportsSpec = z.infer<typeof reportsSchema>;
export type Afterwards = z.infer<typeof afterwardsSchema>;

/** The part of a worker's config that says where jobs come from, and what follows them. */
export interface TriggerSettings {
  triggers?: readonly TriggerSpec[];
  routes?: readonly RouteSpec[];
  reports?: ReportsSpec;
  stateAddress: string;
  /** A longer message is set aside unread. Default 256 KiB. */
  maxMessageBytes?: number;
  /** What relative paths start from. */
  folder: string;
}
