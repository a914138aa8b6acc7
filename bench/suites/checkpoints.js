import { statSync } from "node:fs";
import { peer, race } from "../measure.js";

/** Neither `undefined` nor `Infinity` goes through JSON. */
export const NEVER = { checkpointBytes: Number.MAX_SAFE_INTEGER };

export default async function ({ inputs, megabytes, runs, out }) {
  const output = out("out.ndjson");
  const spec = JSON.stringify({
    input: await inputs.shape("orders", megabytes),
    infer: true,
    outputs: [{ to: output }],
  });
  const contender = (name, options) => ({
    name,
    command: peer("run-job", spec, JSON.stringify(options)),
    output,
    digest: (file) => `${statSync(file).size} bytes`,
  });
  await race(
    `Checkpoints, to a file: orders, ${megabytes} MB`,
    [contender("none", NEVER), contender("every 64 MiB", {})],
    runs,
  );
}
