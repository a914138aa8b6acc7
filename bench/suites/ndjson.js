import { rmSync } from "node:fs";
import { digestOfNdjson } from "../digests.js";
import { race, rowmill, timed } from "../measure.js";
import { dataFrames } from "../peers/frames.js";

export default async function ({ inputs, megabytes, runs, out }) {
  const [output, model] = [out("out.ndjson"), out("model.ndjson")];
  for (const { name, path } of await inputs.all(megabytes)) {
    timed(rowmill("run", path, "--infer", "--to", model));
    const converters = [
      { name: "rowmill", command: rowmill("run", path, "--infer", "--to", output) },
      ...dataFrames(path, output, "ndjson"),
    ];
    const copy = {
      name: "a plain copy of the output",
      command: ["dd", `if=${model}`, `of=${output}`, "bs=1048576"],
      output,
    };
    await race(
      `CSV to NDJSON with inferred types: ${name}, ${megabytes} MB`,
      [...converters.map((each) => ({ ...each, output, digest: digestOfNdjson })), copy],
      runs,
    );
    rmSync(model);
  }
}
