import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { codeOf, messageOf, printable, RowmillError, SpecError } from "../errors.js";

const TIMEOUT_MS = 5000;
const RECONNECT_MS = 500;

/**
 * A connection whose commands fail at once while Redis is away, and which keeps trying to get it back.
 * The first connection is tried for `patienceMs`.
 */
export async function connectRedis(url: string, patienceMs = 0): Promise<Redis> {
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url))
    throw new SpecError(
      "bad_address",
      "The address of Redis (REDIS_URL) must be a URL such as redis://localhost:6379.",
    );
  const deadlineMs = Date.now() + patienceMs;
  for (;;) {
    const redis = new Redis(url, {
      lazyConnect: true,
      enableOfflineQueue: false,
      connectTimeout: TIMEOUT_MS,
      commandTimeout: TIMEOUT_MS,
      retryStrategy: () => RECONNECT_MS,
    });
    let cause: unknown;
    redis.on("error", (error) => (cause ??= error));
    try {
      await redis.connect();
      await redis.ping();
      return redis;
    } catch (error) {
      redis.disconnect();
      if (Date.now() >= deadlineMs) throw redisFault(redis, cause ?? error);
      await sleep(RECONNECT_MS);
    }
  }
}

/** It names the server by host and port alone, as its URL may hold a password. */
export function redisFault({ options }: Redis, cause: unknown): RowmillError {
  const isOffline = messageOf(cause).includes("enableOfflineQueue");
  const why = isOffline ? "the connection is down" : (codeOf(cause) ?? printable(messageOf(cause)));
  return new RowmillError(
    "redis_unavailable",
    `Redis at ${options.host}:${options.port} cannot be used (${why}). Check that it is running, and check REDIS_URL.`,
    { outcome: "retry", cause },
  );
}

/** What a command gives, or an error that names the server. */
export function explained<Value>(redis: Redis, command: Promise<Value>): Promise<Value> {
  return command.catch((cause: unknown) => Promise.reject(redisFault(redis, cause)));
}
