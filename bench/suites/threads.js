import { race, rowmill } from "../measure.js";

export default async function ({ inputs, megabytes, runs }) {
  for (const { name, path } of await inputs.all(megabytes)) {
    const contenders = ["2", "1"].map((threads) => ({
      name: `--threads ${threads}`,
      command: rowmill(
        "run",
        path,
        "--infer",
        "--to",
        "/dev/null",
        "--format",
        "ndjson",
        "--threads",
        threads,
        "--report",
        "-",
      ),
      digest: (report) => `${JSON.parse(report).bytes.written} bytes`,
    }));
    await race(`Threads, with the NDJSON thrown away: ${name}, ${megabytes} MB`, contenders, runs);
  }
}
