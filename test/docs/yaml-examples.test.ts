// Every block of YAML in the manual, and every YAML file in examples/, is a job spec, a worker config, or keys of one.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { parse } from "yaml";
import { jobSpecSchema } from "../../src/job/spec/job-spec.js";
import { parseSpec } from "../../src/job/spec/parse-spec.js";
import { configSchema } from "../../src/worker/config/config-schema.js";
import { loadSettings } from "../../src/worker/config/settings.js";
import { tempFolder } from "../services/scratch.js";
import { filesIn, pages } from "./pages.js";

const blocks = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^( *)```ya?ml\n(.*?)^\1```/gms)].map(({ 2: yaml, index }) => ({
    place: `${path}:${text.slice(0, index).split("\n").length}`,
    yaml,
  })),
);

afterEach(() => void vi.unstubAllEnvs());

function isSpec(value) {
  const keysOf = ({ shape }) => Object.keys(value).filter((key) => key in shape).length;
  return keysOf(jobSpecSchema) > keysOf(configSchema);
}

/** Gives a value to each variable that has no default, going by its name. */
function setVariables(yaml) {
  const values = {
    REDIS: "redis://127.0.0.1:9",
    BROKERS: "127.0.0.1:9",
    URL: "http://127.0.0.1:9/1/queue",
    "": "text",
  };
  for (const [, name] of yaml.matchAll(/\$\{(\w+)\}/g))
    vi.stubEnv(name, Object.entries(values).find(([word]) => name.includes(word))[1]);
}

/** Writes a config to a folder, with an empty stand-in for each file that it names. */
function withItsFiles(config) {
  const folder = tempFolder();
  const standIn = (path) => {
    mkdirSync(dirname(join(folder, "config", path)), { recursive: true });
    writeFileSync(join(folder, "config", path), "");
    return join(folder, "config", path);
  };
  for (const name in config.transforms) config.transforms[name] = standIn(config.transforms[name]);
  const tls = config.kafka?.tls;
  for (const key of ["caFile", "certFile", "keyFile"]) if (tls?.[key]) tls[key] = standIn(tls[key]);
  const file = standIn("worker.json");
  writeFileSync(file, JSON.stringify(config));
  return file;
}

it.each(blocks)("the example at $place is valid", async ({ yaml }) => {
  const value = parse(yaml);
  setVariables(yaml);
  if (isSpec(value)) expect(() => parseSpec({ input: "in.csv", outputs: [{ to: "-" }], ...value })).not.toThrow();
  else await expect(loadSettings(withItsFiles(value))).resolves.toBeDefined();
});

it.each(filesIn(["examples"], /\.ya?ml$/))("%s is valid", async (path) => {
  const yaml = readFileSync(path, "utf8");
  setVariables(yaml);
  if (isSpec(parse(yaml))) expect(() => parseSpec(parse(yaml))).not.toThrow();
  else await expect(loadSettings(path)).resolves.toBeDefined();
});
