import { digestOfNdjson } from "../digests.js";
import { peer, race, rowmill } from "../measure.js";

export default async function ({ inputs, megabytes, runs, out }) {
  const checked = { output: out("out.ndjson"), digest: digestOfNdjson };
  const input = await inputs.shape("legacy", megabytes / 4);
  const contenders = [
    { name: "rowmill", command: rowmill("run", input, "--infer", "--to", checked.output), ...checked },
    { name: "csv-parse and iconv-lite", command: peer("csv-parse-iconv", input, checked.output), ...checked },
  ];
  await race(
    `Windows-1252, semicolons, decimal commas and day-first dates, to typed NDJSON: ${megabytes / 4} MB`,
    contenders,
    runs,
  );
}
