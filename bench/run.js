// npm run bench -- [--only SUITE,...] [--mb N] [--runs N] [FILE...]
// Runs rowmill and its peers in turn on the same inputs, checks that the outputs agree, and prints ratios.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { pointAt } from "../test/services/environment.js";
import { Inputs } from "./inputs.js";
import { installPeers } from "./install-peers.js";

const SUITES = [
  "ndjson",
  "csv",
  "gzip",
  "threads",
  "checkpoints",
  "scale",
  "legacy",
  "xlsx",
  "library",
  "start",
  "kafka",
  "uploads",
];

const { values, positionals: files } = parseArgs({
  allowPositionals: true,
  options: { only: { type: "string" }, mb: { type: "string", default: "400" }, runs: { type: "string", default: "5" } },
});
const chosen = values.only?.split(",") ?? (files.length > 0 ? ["ndjson"] : SUITES);
if (chosen.some((name) => !SUITES.includes(name)) || !(values.mb > 0) || !(values.runs >= 1)) {
  console.error(`Usage: npm run bench -- [--only ${SUITES.join(",")}] [--mb N] [--runs N] [FILE...]`);
  process.exit(2);
}

installPeers();
const cache = join(tmpdir(), "rowmill-bench");
mkdirSync(cache, { recursive: true });
const folder = mkdtempSync(join(cache, "run-"));
pointAt({}, process.env);
// Node 20 parses these certificates at every start, which would be timed as if it were each program's work.
delete process.env.NODE_EXTRA_CA_CERTS;
process.env.ROWMILL_STATE = join(folder, "state");
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";

console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}. Whole processes; medians of interleaved runs.`,
);
try {
  const bench = {
    inputs: new Inputs(cache, files),
    megabytes: Number(values.mb),
    runs: Number(values.runs),
    out: (name) => join(folder, name),
  };
  for (const name of chosen) await (await import(`./suites/${name}.js`)).default(bench);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
