import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { runJob } from "../../../src/worker/run-job.js";

export const folder = mkdtempSync(join(tmpdir(), "rowmill-reading-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
let count = 0;

export function saved(content: string | Uint8Array, name = "input") {
  const path = join(folder, `${++count}-${name}`);
  writeFileSync(path, content);
  return path;
}

/** The lines of a file, which is then removed. */
export function takeLines(path: string) {
  const lines = existsSync(path) ? readFileSync(path, "utf8").split("\n").slice(0, -1) : [];
  rmSync(path, { force: true });
  return lines;
}

/** Runs a job to NDJSON, with no limit on rejects unless the spec has one. */
export async function run(spec, options = {}) {
  const [to, rejectsTo] = [join(folder, `${++count}.ndjson`), join(folder, `${count}.bad.ndjson`)];
  const report = await runJob(
    { ...spec, outputs: [{ to }], rejects: { max: "100%", ...spec.rejects, to: rejectsTo } },
    { state: join(folder, "state"), threads: 1, ...options },
  );
  const lines = takeLines(to);
  return {
    report,
    lines,
    rows: lines.map((line) => JSON.parse(line)),
    rejects: takeLines(rejectsTo).map((line) => JSON.parse(line)),
    warnings: report.warnings.map(({ code }) => code),
  };
}

export const read = (content: string | Uint8Array, spec = {}, options = {}) =>
  run({ input: saved(content), ...spec }, options);

/** Numbered lines, each with its line end. */
export const repeat = (times: number, line: (number: number) => string) =>
  Array.from({ length: times }, (_, index) => `${line(index + 1)}\n`).join("");
