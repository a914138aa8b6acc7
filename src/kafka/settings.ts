import { readFileSync } from "node:fs";
import { messageOf, quoted, SpecError } from "../errors.js";
import { withoutUndefined } from "../mappings.js";

const SASL_MECHANISMS = ["plain", "scram-sha-256", "scram-sha-512"] as const;
const DEFAULT_PORT = 9092;

/** How to reach a Kafka cluster. It is plain data, so it can be passed to another thread. */
export interface KafkaSettings {
  /** Each is `host:port`. One that answers is enough. */
  brokers: string[];
  clientId?: string;
  /** `ca`, `cert` and `key` are PEM text. */
  tls?: boolean | { ca?: string; cert?: string; key?: string; rejectUnauthorized?: boolean };
  sasl?: { mechanism: (typeof SASL_MECHANISMS)[number]; username: string; password: string };
  /** Whether a missing topic may be created. True by default. */
  createTopics?: boolean;
  /** For created topics. The broker's own by default. */
  partitions?: number;
  /** For created topics. The broker's own by default. */
  replicationFactor?: number;
  /** How long a broker may stay silent, or keep saying "not yet". 30 seconds by default. */
  requestTimeoutMs?: number;
}

export const DEFAULT_CLIENT_ID = "rowmill";
export const DEFAULT_REQUEST_TIMEOUT_MS = 30_000;

export interface BrokerAddress {
  host: string;
  port: number;
}

type Env = Readonly<Record<string, string | undefined>>;

/**
 * Reads KAFKA_BROKERS (separated by commas), KAFKA_CLIENT_ID, KAFKA_CREATE_TOPICS, KAFKA_TLS, KAFKA_TLS_CA_FILE,
 * KAFKA_TLS_CERT_FILE, KAFKA_TLS_KEY_FILE, KAFKA_TLS_REJECT_UNAUTHORIZED, KAFKA_SASL_MECHANISM, KAFKA_SASL_USERNAME
 * and KAFKA_SASL_PASSWORD. An empty variable counts as unset. Without brokers there are no settings.
 */
export function kafkaSettingsFromEnv(env: Env): KafkaSettings | undefined {
  const brokers = env.KAFKA_BROKERS?.split(/[\s,]+/).filter(Boolean) ?? [];
  if (brokers.length === 0) return undefined;
  brokers.forEach(parseBrokerAddress);
  return withoutUndefined({
    brokers,
    clientId: env.KAFKA_CLIENT_ID || undefined,
    tls: tlsFrom(env),
    sasl: saslFrom(env),
    createTopics: flag(env, "KAFKA_CREATE_TOPICS"),
  });
}

/** Reads `host`, `host:port` or `[ipv6]:port`. */
export function parseBrokerAddress(text: string): BrokerAddress {
  const [, ipv6, name, digits] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = ipv6 ?? name;
  const port = Number(digits ?? DEFAULT_PORT);
  if (host !== undefined && port >= 1 && port <= 65_535) return { host, port };
  const shown = quoted(text.replace(/^.*@/s, "…@"));
  throw invalid(`The Kafka broker ${shown} is not an address. Write it as host:port, such as localhost:9092.`);
}

export function formatBrokerAddress({ host, port }: BrokerAddress): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

function tlsFrom(env: Env): KafkaSettings["tls"] {
  const enabled = flag(env, "KAFKA_TLS");
  if (enabled === false) return false;
  const options = withoutUndefined({
    ca: fileText(env, "KAFKA_TLS_CA_FILE"),
    cert: fileText(env, "KAFKA_TLS_CERT_FILE"),
    key: fileText(env, "KAFKA_TLS_KEY_FILE"),
    rejectUnauthorized: flag(env, "KAFKA_TLS_REJECT_UNAUTHORIZED"),
  });
  if ((options.cert === undefined) !== (options.key === undefined))
    throw invalid("A client certificate needs both KAFKA_TLS_CERT_FILE and KAFKA_TLS_KEY_FILE.");
  return Object.keys(options).length > 0 ? options : enabled;
}

function saslFrom(env: Env): KafkaSettings["sasl"] {
  const { KAFKA_SASL_MECHANISM: name, KAFKA_SASL_USERNAME: username, KAFKA_SASL_PASSWORD: password } = env;
  if (!name && !username && !password) return undefined;
  const mechanism = SASL_MECHANISMS.find((known) => known === (name || "plain").toLowerCase());
  if (!mechanism) throw invalid(`KAFKA_SASL_MECHANISM is ${quoted(name ?? "")}. Use ${SASL_MECHANISMS.join(", ")}.`);
  if (!username || !password) throw invalid("SASL needs both KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD.");
  return { mechanism, username, password };
}

function flag(env: Env, name: string): boolean | undefined {
  const text = env[name];
  if (!text) return undefined;
  if (/^(true|1)$/i.test(text)) return true;
  if (/^(false|0)$/i.test(text)) return false;
  throw invalid(`${name} is ${quoted(text)}. Use true or false.`);
}

function fileText(env: Env, name: string): string | undefined {
  const path = env[name];
  if (!path) return undefined;
  // The system's error would repeat the value, which here may be a private key.
  if (path.includes("-----BEGIN")) throw invalid(`${name} holds PEM text. Set it to the path of a file.`);
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    throw invalid(`${name} names a file that cannot be read: ${messageOf(error)}.`);
  }
}

function invalid(message: string): SpecError {
  return new SpecError("invalid_kafka_settings", message);
}
