import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { codeOf, quoted } from "../../errors.js";
import type { JobSettings } from "../../job/context.js";
import { absoluteAddress, schemeOf } from "../../job/spec/addresses.js";
import { invalid, validate } from "../../job/spec/validate.js";
import { type KafkaSettings, kafkaSettingsFromEnv } from "../../kafka/settings.js";
import { isMapping } from "../../mappings.js";
import type { StorageOptions } from "../../storage/open-storage.js";
import { DEFAULT_MAX_MESSAGE_BYTES } from "../../triggers/message.js";
import { checkRouting } from "../../triggers/triggers.js";
import { stateAddress } from "../adapters.js";
import { parseAllowList } from "../trust/allow-list.js";
import type { Policy } from "../trust/policy.js";
import { readYamlFile } from "../yaml-file.js";
import { configSchema, httpSchema, kafkaSchema, tlsSchema, type WorkerConfig } from "./config-schema.js";
import { withVariables } from "./variables.js";

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** A config with its defaults and the environment filled in, and its paths absolute. It is plain data. */
export interface Settings {
  stateAddress: string;
  /** False if `stateAddress` is only the default. */
  isStateGiven: boolean;
  redis?: { url: string; name: string };
  kafka?: KafkaSettings;
  policy: Policy;
  routing: Parameters<typeof checkRouting>[0];
  job: JobSettings;
  storage: Omit<StorageOptions, "allowRedirect">;
  concurrency: number;
  sweepMs: number;
  retentionMs: number;
  http?: { host: string; port?: number; token?: string; dropFolder?: string };
  log: NonNullable<WorkerConfig["log"]>;
  /** Whether it has a state folder and the in-process queue. */
  isEmbedded: boolean;
}

/** Reads a config file, or takes a config whose paths are from the working folder. `state` overrides its own. */
export async function loadSettings(given: string | WorkerConfig = {}, state?: string): Promise<Settings> {
  const file = typeof given === "string" ? resolve(given) : undefined;
  const value =
    typeof given === "string" ? withVariables((await readYamlFile(given)) ?? {}, configSchema, process.env) : given;
  if (isMapping(value) && "input" in value)
    throw invalid("config", ["it has an input, as a job spec has. Give a spec to `run` or `submit`, with --job."]);
  const config = validate(schemaFor(value), value, "config");
  const settings = settingsOf(state === undefined ? config : { ...config, state: absoluteAddress(state) }, file);
  checkRouting(settings.routing);
  return settings;
}

/** Where a key may be a flag or a set of keys, the set's own schema says better what is wrong with it. */
function schemaFor(value: unknown): typeof configSchema {
  const { http, kafka } = isMapping(value) ? value : {};
  return configSchema.extend({
    ...(isMapping(http) && { http: httpSchema }),
    ...(isMapping(kafka) && isMapping(kafka.tls) && { kafka: kafkaSchema.extend({ tls: tlsSchema }) }),
  }) as unknown as typeof configSchema;
}

function settingsOf(config: WorkerConfig, file: string | undefined): Settings {
  const { REDIS_URL, ROWMILL_QUEUE, ROWMILL_STATE } = process.env;
  const folder = file === undefined ? process.cwd() : dirname(file);
  const state = stateAddress(config.state && absoluteAddress(config.state, folder));
  const url = config.redis ?? REDIS_URL;
  const redis = url ? { url, name: config.queue ?? (ROWMILL_QUEUE || "rowmill") } : undefined;
  const isEmbedded = !redis && schemeOf(state) === "file";
  const { partBytes, stallTimeoutMs, sync, sweepMs, ...jobTuning } = config.tuning ?? {};
  const { maxMessageBytes = DEFAULT_MAX_MESSAGE_BYTES, ...limits } = config.limits ?? {};
  const { triggers = [], routes = [], reports, retention = "14d", threads } = config;
  const transforms = Object.fromEntries(
    Object.entries(config.transforms ?? {}).map(([name, path]) => [name, resolve(folder, path)]),
  );
  const settings: Settings = {
    stateAddress: state,
    isStateGiven: Boolean(config.state ?? ROWMILL_STATE),
    redis,
    kafka: kafkaOf(config.kafka, folder),
    policy: {
      read: parseAllowList("read", config.allow?.read ?? ["s3://*"], folder),
      write: parseAllowList("write", config.allow?.write ?? ["s3://*", "kafka://*"], folder),
      reserved: [state, ...Object.values(transforms), ...(file ? [file] : [])],
      transforms: Object.keys(transforms),
      limits,
      maxMessageBytes,
      folder,
    },
    routing: { triggers, routes, reports, stateAddress: state, maxMessageBytes, folder },
    job: { ...(redis && { rangeBytes: 256 << 20 }), ...jobTuning, threads, transforms, limits },
    storage: { partBytes, stallTimeoutMs, sync },
    concurrency: config.concurrency ?? 4,
    sweepMs: sweepMs ?? (redis ? 10_000 : 1000),
    retentionMs: parseInt(retention) * UNIT_MS[retention.at(-1)!]!,
    http: config.http === false ? undefined : httpOf(config.http ?? {}, folder, isEmbedded ? state : undefined),
    log: config.log ?? {},
    isEmbedded,
  };
  const problems = [...problemsOf(config, settings)];
  if (problems.length > 0) throw invalid("config", problems);
  return settings;
}

function* problemsOf({ http, routes = [] }: WorkerConfig, settings: Settings): Iterable<string> {
  const { stateAddress, redis, job, isEmbedded } = settings;
  if (!["file", "s3"].includes(schemeOf(stateAddress))) yield "state must be a folder or an s3:// prefix.";
  if (redis && !/^rediss?:\/\//.test(redis.url))
    yield "redis (REDIS_URL) must be a URL such as redis://localhost:6379.";
  if (redis?.name.includes(":")) yield "queue must be a name without a colon.";
  if (http && http.dropFolder && !isEmbedded) yield "http.dropFolder needs a state folder and no Redis.";
  for (const [name, path] of Object.entries(job.transforms ?? {}))
    if (!existsSync(path)) yield `transforms.${name}: there is no file ${quoted(path, 300)}.`;
  for (const [index, { transform }] of routes.entries()) {
    if (transform !== undefined && !settings.policy.transforms.includes(transform))
      yield `routes[${index}].transform ${quoted(transform)} is not listed under transforms.`;
  }
}

function httpOf(
  http: Exclude<WorkerConfig["http"], false | undefined>,
  folder: string,
  stateFolder?: string,
): Settings["http"] {
  const { host = "127.0.0.1", port, token, dropFolder = stateFolder && resolve(stateFolder, "drops") } = http;
  return { host, port, token, dropFolder: dropFolder ? resolve(folder, dropFolder) : undefined };
}

function kafkaOf(given: WorkerConfig["kafka"] = {}, folder: string): KafkaSettings | undefined {
  const { brokers = process.env.KAFKA_BROKERS ?? "", tls, ...rest } = given;
  const base = kafkaSettingsFromEnv({ ...process.env, KAFKA_BROKERS: [brokers].flat().join(",") });
  if (!base || typeof tls !== "object")
    return base && { ...base, ...rest, tls: typeof tls === "boolean" ? tls : base.tls };

  const { caFile, certFile, keyFile, ...options } = tls;
  for (const [name, path] of [
    ["ca", caFile],
    ["cert", certFile],
    ["key", keyFile],
  ] as const) {
    try {
      if (path !== undefined) options[name] = readFileSync(resolve(folder, path), "utf8");
    } catch (error) {
      // The system's message would repeat the value, which by mistake may be a private key.
      throw invalid("config", [`kafka.tls.${name}File cannot be read (${codeOf(error)}).`]);
    }
  }
  return { ...base, ...rest, tls: options };
}
