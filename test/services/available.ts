import { describe, it } from "vitest";
import { startedServices } from "./environment.js";

export type Service = "kafka" | "redis" | "s3";

/**
 * A suite that needs servers, whose addresses are then in KAFKA_BROKERS, REDIS_URL and AWS_ENDPOINT_URL.
 * Without one of them it is skipped with the reason, or fails under CI=true; `body` is not called.
 */
export function describeWith(needed: Service[], name: string, body: () => void): void {
  const services = startedServices();
  const problems = needed
    .filter((service) => !services[service]?.address)
    .map((service) => `No ${service} server. ${services[service]?.problem ?? "Run the tests with `npm test`."}`)
    .join(" ");
  if (!problems) return void describe(name, body);

  describe(name, () => {
    it(`needs ${needed.join(" and ")}`, ({ skip }) => {
      if (process.env.CI === "true") throw new Error(problems);
      process.stderr.write(`Skipped "${name}". ${problems}\n`);
      skip(problems);
    });
  });
}
