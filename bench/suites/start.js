import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { race, rowmill, script } from "../measure.js";

/** Rows that are whole, since sensors has no line breaks in quotes. */
const head = (bytes, size) => bytes.subarray(0, bytes.lastIndexOf("\n", size) + 1);

export default async function ({ inputs, runs, out }) {
  const [small, output, job] = [out("small.csv"), out("out.ndjson"), out("given.json")];
  writeFileSync(small, head(readFileSync(await inputs.shape("sensors", 1)), 10_000));
  const importCsv = `import ${JSON.stringify(pathToFileURL(script("../dist/csv.js")))}`;
  const starts = [
    { name: "node -e 0", command: [process.execPath, "-e", "0"] },
    { name: "importing rowmill/csv", command: [process.execPath, "--input-type=module", "-e", importCsv] },
    { name: "a 10 kB file to NDJSON", command: rowmill("run", small, "--to", output), output },
    { name: "the same with --infer", command: rowmill("run", small, "--infer", "--to", output), output },
  ];
  await race("Start to exit", starts, runs * 4);

  const clean = await inputs.shape("orders", 2);
  const read = {
    format: "csv",
    compression: "none",
    encoding: "utf-8",
    delimiter: ",",
    quote: '"',
    header: true,
    headerRows: 1,
    skipLines: 0,
    footer: false,
  };
  writeFileSync(job, JSON.stringify({ read }));
  const contenders = [
    { name: "every setting given", command: rowmill("run", clean, "--job", job, "--to", output), output },
    { name: "every setting detected", command: rowmill("run", clean, "--to", output), output },
  ];
  await race("Detection: orders, 2 MB", contenders, runs * 4);
}
