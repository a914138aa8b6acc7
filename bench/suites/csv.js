import { writeFileSync } from "node:fs";
import { digestOfCsv } from "../digests.js";
import { race, rowmill } from "../measure.js";
import { dataFrames } from "../peers/frames.js";

export default async function ({ inputs, megabytes, runs, out }) {
  const [output, job] = [out("out.csv"), out("job.json")];
  writeFileSync(job, JSON.stringify({ outputs: [{ to: output, delimiter: ";" }] }));
  for (const { name, path } of await inputs.all(megabytes)) {
    const contenders = [
      { name: "rowmill", command: rowmill("run", path, "--job", job) },
      ...dataFrames(path, output, "semicolons"),
    ];
    await race(
      `CSV to CSV with semicolons: ${name}, ${megabytes} MB`,
      contenders.map((each) => ({ ...each, output, digest: (file) => digestOfCsv(file, ";") })),
      runs,
    );
  }
}
