import { join } from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { loadSettings } from "../../src/worker/config/settings.js";
import { shell } from "../cli/rowmill.js";

afterEach(() => vi.unstubAllEnvs());

async function load(yaml, variables = {}) {
  const { folder, write } = shell();
  write("worker.yaml", yaml);
  for (const [name, value] of Object.entries({ REDIS_URL: "", ...variables })) vi.stubEnv(name, value);
  return { folder, ...(await loadSettings(join(folder, "worker.yaml"))) };
}

it.each([
  ["${TOKEN}", "abc", "abc"],
  ["${TOKEN}", "12345", "12345"],
  ["${TOKEN}", "x\nhost: 0.0.0.0 # $& ${OTHER}", "x\nhost: 0.0.0.0 # $& ${OTHER}"],
  ["a-${TOKEN:b:c}", undefined, "a-b:c"],
  ["${TOKEN:fallback}", "", "fallback"],
  ["${TOKEN:}", undefined, undefined],
  ["$${TOKEN}", "abc", "${TOKEN}"],
])("%s, with the variable %j, is the text %j", async (written, TOKEN, token) => {
  expect((await load(`http:\n  token: ${written}\n`, { TOKEN })).http).toMatchObject({ token, host: "127.0.0.1" });
});

it("a variable is a number or a flag where the key needs one", async () => {
  const yaml = "concurrency: ${TASKS}\nhttp:\n  port: ${PORT:8080}\ntuning:\n  sync: ${SYNC}\n";
  const settings = await load(yaml, { TASKS: "2", PORT: undefined, SYNC: "false" });
  expect(settings).toMatchObject({ concurrency: 2, http: { port: 8080 }, storage: { sync: false } });
});

it("every unset variable is named", () =>
  expect(load("state: ${UNSET_A}\nqueue: ${UNSET_B}\n")).rejects.toThrow(/UNSET_A is not set.*UNSET_B is not set/s));

it("paths are from the file, and its keys win over the environment", async () => {
  const variables = { ROWMILL_STATE: "s3://other/", REDIS_URL: "redis://127.0.0.1:1" };
  const { folder, stateAddress, redis } = await load("state: records\nredis: false\n", variables);
  expect([stateAddress, redis]).toEqual([join(folder, "records"), undefined]);
  expect(await load("", variables)).toMatchObject({ stateAddress: "s3://other/", redis: { url: variables.REDIS_URL } });
});

it.each([
  ["concurency: 2", 'Did you mean "concurrency"?'],
  ["redis: me:hunter2@localhost", "must be a URL"],
  ["kafka:\n  sasl: { password: hunter2\n", "line"],
  ["kafka: { brokers: a:1, tls: { keyFile: hunter2 } }", "keyFile cannot be read"],
  ["allow: { write: ['https://me:hunter2@example.com/'] }", "allow.write[0]"],
  ["transforms: { tidy: tidy.js }", "there is no file"],
  ["retention: 2 weeks", "such as 14d"],
])("%j is refused, with no secret in the message", async (yaml, advice) => {
  const { message } = await load(yaml).catch((error) => error);
  expect(message).toContain(advice);
  expect(message).not.toContain("hunter2");
});
