// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
// It prints only to standard error, as standard output belongs to the command that follows.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

process.chdir(join(import.meta.dirname, ".."));

if (!isInstalled()) run("npm", "ci", "--include=dev", "--no-audit", "--no-fund");
if (!isBuilt()) run("node", "scripts/build.js");

/** npm notes what it installed in a lockfile of its own, once it has finished. */
function isInstalled() {
  if (!existsSync("node_modules/.package-lock.json")) return false;
  const installed = packagesOf("node_modules/.package-lock.json");
  return Object.entries(packagesOf("package-lock.json")).every(
    ([path, wanted]) => path === "" || (installed[path] ? installed[path].version === wanted.version : wanted.optional),
  );
}

function packagesOf(lockfile) {
  return JSON.parse(readFileSync(lockfile, "utf8")).packages;
}

function isBuilt() {
  if (!existsSync("dist/cli.cjs")) return false;
  const builtAtMs = statSync("dist/cli.cjs").mtimeMs;
  const sources = readdirSync("src", { recursive: true }).map((name) => join("src", name));
  return [...sources, ...readdirSync("scripts").map((name) => join("scripts", name))].every(
    (path) => statSync(path).mtimeMs <= builtAtMs,
  );
}

function run(command, ...args) {
  const { status, error } = spawnSync(command, args, { stdio: ["ignore", 2, 2], shell: process.platform === "win32" });
  if (error) console.error(`${command} could not be run: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}
