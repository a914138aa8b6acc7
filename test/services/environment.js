// The variables by which the harness tells a command of its servers.
import { awsEnvironment } from "./s3.js";

/** JSON: for each service, the `address` of the server that the harness started, or the `problem` it met. */
export const MARKER = "ROWMILL_TEST_SERVICES";

/** Nothing listens here. Without an endpoint, the AWS SDK would go to AWS. */
const NO_ENDPOINT = "http://127.0.0.1:9";

/** Variables that could lead a test to a developer's own servers, credentials or state. */
const FOREIGN = /^(AWS_|KAFKA_|REDIS_|ROWMILL_(?!TEST_))/;

export function startedServices() {
  return JSON.parse(process.env[MARKER] ?? "{}");
}

/** Changes `env` so that it names these services and no others. */
export function pointAt(services, env) {
  for (const name of Object.keys(env)) if (FOREIGN.test(name)) delete env[name];
  Object.assign(env, awsEnvironment(services.s3?.address ?? NO_ENDPOINT), { [MARKER]: JSON.stringify(services) });
  if (services.kafka?.address) env.KAFKA_BROKERS = services.kafka.address;
  if (services.redis?.address) env.REDIS_URL = services.redis.address;
  return env;
}
