import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { SpecError } from "../../src/errors.js";
import { kafkaSettingsFromEnv, parseBrokerAddress } from "../../src/kafka/settings.js";
import { tempFolder } from "../services/scratch.js";

it("gives no settings without brokers", () => {
  expect(kafkaSettingsFromEnv({ KAFKA_BROKERS: " ", KAFKA_TLS: "true" })).toBeUndefined();
});

it("leaves out what is unset or empty", () => {
  expect(kafkaSettingsFromEnv({ KAFKA_BROKERS: "a:1, b:2,", KAFKA_TLS: "" })).toStrictEqual({
    brokers: ["a:1", "b:2"],
  });
});

it("reads TLS and SASL", () => {
  const file = join(tempFolder(), "ca.pem");
  writeFileSync(file, "PEM");
  const sasl = { KAFKA_SASL_MECHANISM: "SCRAM-SHA-512", KAFKA_SASL_USERNAME: "u", KAFKA_SASL_PASSWORD: "p" };
  expect(kafkaSettingsFromEnv({ KAFKA_BROKERS: "a:1", KAFKA_TLS_CA_FILE: file, ...sasl })).toStrictEqual({
    brokers: ["a:1"],
    tls: { ca: "PEM" },
    sasl: { mechanism: "scram-sha-512", username: "u", password: "p" },
  });
});

it("reads IPv6 addresses, and takes Kafka's port by default", () => {
  expect(["[::1]:9", "kafka"].map(parseBrokerAddress)).toEqual([
    { host: "::1", port: 9 },
    { host: "kafka", port: 9092 },
  ]);
});

it.each([
  [{ KAFKA_BROKERS: "a:99999" }, "host:port"],
  [{ KAFKA_BROKERS: "kafka://user:secret@a:1" }, "host:port"],
  [{ KAFKA_TLS: "maybe" }, "true or false"],
  [{ KAFKA_TLS_CA_FILE: "no-such.pem" }, "cannot be read"],
  [{ KAFKA_TLS_KEY_FILE: "-----BEGIN PRIVATE KEY-----secret" }, "path of a file"],
  [{ KAFKA_SASL_PASSWORD: "secret" }, "KAFKA_SASL_USERNAME"],
  [{ KAFKA_SASL_MECHANISM: "gssapi" }, "scram-sha-256"],
])("refuses %o and shows no secret", (env, advice) => {
  const read = () => kafkaSettingsFromEnv({ KAFKA_BROKERS: "a:1", ...env });
  expect(read).toThrow(SpecError);
  expect(read).toThrow(advice);
  expect(read).not.toThrow("secret");
});
