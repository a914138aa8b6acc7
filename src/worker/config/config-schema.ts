// Each option is declared here once. Validation, the JSON Schema and the reference page all come from it.
import * as z from "zod";
import { limitsSchema, option } from "../../job/spec/job-spec.js";
import { reportsSchema, routeSchema, triggerSchema } from "../../triggers/schemas.js";

const text = z.string().min(1);
const count = z.int().min(1);
const flag = z.boolean();
/** Node's timers fire at once for anything longer. */
const milliseconds = count.max(2 ** 31 - 1);

export const tlsSchema = z.strictObject({
  ca: option(text, "The authority to trust, as PEM text."),
  cert: option(text, "The client's certificate, as PEM text."),
  key: option(text, "The client's key, as PEM text."),
  caFile: option(text, "A file that holds `ca`."),
  certFile: option(text, "A file that holds `cert`."),
  keyFile: option(text, "A file that holds `key`."),
  rejectUnauthorized: option(flag, "Whether a broker's certificate is checked. Default true."),
});

export const kafkaSchema = z.strictObject({
  brokers: option(
    z.union([text, z.array(text).min(1)], { error: "must be host:port, or a list of those" }),
    "Each as `host:port`, in a list or separated by commas. Default `KAFKA_BROKERS`.",
  ),
  clientId: option(text, "Default `rowmill`."),
  tls: option(
    z.union([flag, tlsSchema], { error: "must be true, false or a set of keys" }),
    "Whether to use TLS, or how.",
  ),
  sasl: option(
    z.strictObject({
      mechanism: z.enum(["plain", "scram-sha-256", "scram-sha-512"]).describe("How to sign in."),
      username: text.describe("The user."),
      password: text.describe("Best given as a `${VARIABLE}`."),
    }),
    "Credentials for the brokers.",
  ),
  createTopics: option(flag, "Whether a missing topic is created. Default true."),
  partitions: option(count, "For created topics. By default the broker's own."),
  replicationFactor: option(count, "For created topics. By default the broker's own."),
  requestTimeoutMs: option(milliseconds, "How long a broker may stay silent. Default 30000."),
});

const allow = z.strictObject({
  read: option(z.array(text), "Folders, `s3://` prefixes and `http(s)://` prefixes. Default `s3://*`."),
  write: option(z.array(text), "Folders, `s3://` prefixes and topics. Default `s3://*` and `kafka://*`."),
});

export const httpSchema = z.strictObject({
  host: option(text, "The address to listen on. Default `127.0.0.1`."),
  port: option(z.int().min(0).max(65_535), "0 for any free port. Default 4680, or a free one if that is taken."),
  token: option(text, "The bearer token of the API and the page. They need one on any address but loopback."),
  dropFolder: option(
    z.union([text, z.literal(false)], { error: "must be a folder, or false" }),
    "Where files dropped on the page are kept, or false for no drops. Only with a state folder and no Redis. Default `drops` in the state folder.",
  ),
});

const log = z.strictObject({
  level: option(z.enum(["debug", "info", "warn", "error", "silent"]), "Default `info`."),
  format: option(z.enum(["json", "text"]), "By default `text` on a terminal, and `json` otherwise."),
});

const tuning = z.strictObject({
  leaseMs: option(milliseconds.min(100), "How long a silent worker keeps a task, and its BullMQ lock. Default 30000."),
  maxAttempts: option(count, "Attempts in a row that get no further, after which a task fails. Default 8."),
  backoffMs: option(milliseconds, "The wait before a second attempt. It doubles, up to a minute. Default 1000."),
  checkpointBytes: option(count, "The input between checkpoints. Default 64 MiB."),
  blockBytes: option(count, "The input that is converted at a time. Default 1 MiB."),
  rangeBytes: option(
    count,
    "An object of twice this is cut into ranges. Default 256 MiB with Redis, and never without.",
  ),
  partBytes: option(count.min(5 << 20), "The size of the first parts of an S3 upload. Default 8 MiB."),
  stallTimeoutMs: option(
    milliseconds,
    "How long S3 or an HTTP server may stay silent. Default 30000; 10000 for state.",
  ),
  sync: option(flag, "Whether files are flushed to disk, so that they outlive a power cut. Default true."),
  sweepMs: option(
    milliseconds,
    "How often open jobs are put back on the queue. Default 10000 with Redis, 1000 without.",
  ),
});

export const configSchema = z.strictObject({
  state: option(
    text,
    "The folder or `s3://` prefix of job records. Default `ROWMILL_STATE`, or `~/.local/state/rowmill`.",
  ),
  redis: option(
    z.union([text, z.literal(false)], { error: "must be a URL such as redis://localhost:6379, or false" }),
    "The URL of Redis, or false for the in-process queue. Default `REDIS_URL`.",
  ),
  queue: option(text, "The name of the BullMQ queue. Default `ROWMILL_QUEUE`, or `rowmill`."),
  kafka: option(kafkaSchema, "How to reach Kafka. What is absent comes from the `KAFKA_` variables."),
  allow: option(allow, "What job messages may name. Routes need no entry here."),
  triggers: option(z.array(triggerSchema), "Where uploads and job messages are heard of."),
  routes: option(z.array(routeSchema), "What to do with an upload. Each is a job spec without an input."),
  reports: option(reportsSchema, "Where each job's report is sent."),
  transforms: option(z.record(text, text), "The modules that jobs may name: paths, by name."),
  limits: option(
    limitsSchema.extend({ maxMessageBytes: option(count, "The longest job message. Default 262144.") }),
    "The limits of every job. A job message may lower one, and never raise it.",
  ),
  concurrency: option(count.max(256), "The tasks that run at once, each on a thread. Default 4."),
  threads: option(count.max(256), "The threads that convert one large input. By default the idle cores, up to 4."),
  retention: option(
    z.string().regex(/^[1-9]\d*[smhd]$/, { error: "must be a time such as 14d, 12h, 30m or 10s" }),
    "How long the records of ended jobs, their dropped files and set-aside messages are kept. Default `14d`.",
  ),
  http: option(
    z.union([z.literal(false), httpSchema], { error: "must be false, or keys such as host and port" }),
    "The page, API, probes and metrics; false for none.",
  ),
  log: option(log, "The log, on standard error."),
  tuning: option(tuning, "Sizes and times that seldom need changing."),
});

/** A worker's config, as its file gives it. */
export type WorkerConfig = z.infer<typeof configSchema>;
