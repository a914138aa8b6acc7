// Server software that is fetched once and kept between runs.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "rowmill");

/**
 * The folder that `fill` made for this recipe. It is filled under another name and renamed, so that runs at the same
 * time, or after one that was killed, never see half of it.
 */
export async function cached(name, recipe, fill) {
  const folder = join(CACHE, `${name}-${createHash("sha256").update(recipe).digest("hex").slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  console.error(`Fetching ${name} into ${CACHE} (first run only)...`);
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(`${folder}.draft-`);
  try {
    await fill(draft);
    await rename(draft, folder).catch((error) => {
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}

/** The interpreter of a virtual environment with these packages. Use `-m`: its scripts name the draft folder. */
export async function pythonWith(name, packages) {
  const folder = await cached(name, packages.join(" "), async (draft) => {
    const advice = "install Python 3 with venv (Debian: python3-venv)";
    await runTool("python3", ["-m", "venv", draft], advice);
    await runTool(join(draft, "bin/python"), ["-m", "pip", "install", "--quiet", "--no-compile", ...packages], advice);
  });
  return join(folder, "bin/python");
}

export function isOnPath(command) {
  return (process.env.PATH ?? "").split(delimiter).some((folder) => existsSync(join(folder, command)));
}

/** A tool's standard output. If it is missing or fails, the error's first line gives the advice. */
export async function runTool(command, args, advice) {
  try {
    return (await promisify(execFile)(command, args, { maxBuffer: 1 << 26 })).stdout;
  } catch (error) {
    const what = error.code === "ENOENT" ? "was not found" : "failed";
    const output = `${error.stdout ?? ""}${error.stderr ?? ""}`.slice(-2000);
    throw new Error(`${command} ${what}: ${advice}, or Docker.\n${output}`.trim(), { cause: error });
  }
}
