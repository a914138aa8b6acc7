// The built command, run as a user would, in a folder of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { tempFolder, uniqueName } from "../services/scratch.js";

export const PROJECT = join(import.meta.dirname, "../..");
export const PATIENCE = { timeout: 50_000, interval: 25 };
export const BINARY = Uint8Array.from({ length: 4096 }, (_, index) => index * 37);

/** It has no Redis unless `variables` names one, and then a queue of its own. */
export function shell(variables = {}) {
  const folder = tempFolder();
  const env = {
    ...process.env,
    ...{ REDIS_URL: "", ROWMILL_QUEUE: uniqueName("queue"), ROWMILL_STATE: join(tempFolder(), "state") },
    ...variables,
  };

  function start(args: string[], more = {}) {
    const child = spawn(process.execPath, [join(PROJECT, "dist/cli.cjs"), ...args], {
      cwd: folder,
      env: { ...env, ...more },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const printed = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (text) => (printed[name] += text));
    const ended = once(child, "close").then(([status]) => ({ status, ...printed }));
    const stop = (signal: NodeJS.Signals = "SIGTERM") => (child.kill(signal), ended);
    onTestFinished(async () => void (await stop("SIGKILL")));
    return { printed, ended, stop };
  }

  return {
    folder,
    env,
    start,
    /** Its arguments are the line's words. */
    rowmill: (line: string, more = {}) => start(line.split(" "), more).ended,
    write(name: string, content: string | Uint8Array) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    },
    read: (name: string) => readFileSync(join(folder, name), "utf8"),
    files: (under = ".") => readdirSync(join(folder, under)).sort(),
  };
}

export function jsonLines(text: string) {
  return text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
