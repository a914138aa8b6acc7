import { spawnSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** A contender that takes longer than this is run once: its noise is small beside the ratio. */
const SLOW_SECONDS = 20;
const GNU_TIME = process.platform === "linux" && existsSync("/usr/bin/time");

export const script = (path) => fileURLToPath(new URL(path, import.meta.url));
export const rowmill = (...args) => [process.execPath, script("../dist/cli.cjs"), ...args];
export const peer = (name, ...args) => [process.execPath, script(`peers/${name}.js`), ...args];

export function median(values) {
  const sorted = values.toSorted((one, other) => one - other);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs a command to its end. Peak memory is known only where there is GNU time. */
export function timed(command) {
  const [program, ...args] = GNU_TIME ? ["/usr/bin/time", "-f", "\n%M", ...command] : command;
  const startedMs = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: "utf8", timeout: 1_800_000 });
  const seconds = (performance.now() - startedMs) / 1000;
  if (status !== 0) throw new Error(`${command.join(" ")} ended with status ${status}:\n${stderr}`);
  return { seconds, stdout, megabytes: GNU_TIME ? (Number(stderr.trim().split("\n").at(-1)) * 1024) / 1e6 : NaN };
}

/**
 * Runs the contenders in turn, `runs` times over, and prints each one's time beside the first's.
 * A contender has a `name` and a `command`; it may have an `output` file, `before` and `after` steps, and a `digest`
 * of what it made. Every digest must be the same.
 */
export async function race(title, contenders, runs) {
  const results = contenders.map(() => ({ runs: [] }));
  for (let round = 0; round < runs; round++) {
    for (const [index, { command, output, before, after, digest }] of contenders.entries()) {
      const result = results[index];
      if (result.runs[0]?.seconds > SLOW_SECONDS) continue;
      await before?.();
      const run = timed(typeof command === "function" ? command() : command);
      result.runs.push(run);
      if (round === 0) result.digest = await digest?.(output ?? run.stdout);
      await after?.();
      if (output) rmSync(output, { force: true });
    }
  }

  const digests = new Set(results.map(({ digest }) => digest).filter((digest) => digest !== undefined));
  if (digests.size > 1) {
    throw new Error(
      `${title}: the outputs differ.\n${contenders.map(({ name }, index) => `${name}: ${results[index].digest}`).join("\n")}`,
    );
  }
  console.log(`\n${title}${digests.size > 0 ? ` (agreed: ${[...digests][0]})` : ""}`);
  const medians = results.map(({ runs }) => ({
    seconds: median(runs.map(({ seconds }) => seconds)),
    megabytes: Math.max(...runs.map(({ megabytes }) => megabytes)),
  }));
  for (const [index, { seconds, megabytes }] of medians.entries()) {
    const times = results[index].runs.map((run) => run.seconds);
    const spread =
      times.length > 1 ? `${Math.min(...times).toFixed(2)} to ${Math.max(...times).toFixed(2)} s` : "one run";
    const figures = [
      `${seconds.toFixed(3)} s`,
      `${(seconds / medians[0].seconds).toFixed(2)} x`,
      `${megabytes.toFixed(0)} MB`,
    ];
    console.log(
      `  ${contenders[index].name.padEnd(32)}${figures.map((figure) => figure.padStart(11)).join("")}   (${spread})`,
    );
  }
  return medians;
}
