import { digestOfNdjson } from "../digests.js";
import { peer, race, rowmill } from "../measure.js";

export default async function ({ inputs, megabytes, runs, out }) {
  const checked = { output: out("out.ndjson"), digest: digestOfNdjson };
  const [{ name, path }] = await inputs.all(megabytes);
  const input = await inputs.gzipped(path);
  const contenders = [
    { name: "rowmill", command: rowmill("run", input, "--infer", "--to", checked.output), ...checked },
    { name: "DuckDB", command: peer("duckdb", input, checked.output, "ndjson"), ...checked },
  ];
  await race(`gzip CSV to NDJSON: ${name}, ${megabytes} MB inflated`, contenders, runs);
}
