import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { script } from "./measure.js";

const npm = (...args) => execFileSync("npm", args, { cwd: script("."), stdio: ["ignore", 2, 2] });

/** The versions are exact in place of a lockfile, which `npm ci` refuses where a registry lacks Polars's other builds. */
export function installPeers() {
  if (!existsSync(script("node_modules/nodejs-polars"))) npm("install", "--no-audit", "--no-fund");
  // On Node 20, npm leaves out Polars's native package unless it is asked for by name.
  const native = `nodejs-polars-${process.platform}-${process.arch}${process.platform === "linux" ? "-gnu" : ""}`;
  const { version } = JSON.parse(readFileSync(script("node_modules/nodejs-polars/package.json"), "utf8"));
  if (!existsSync(script(`node_modules/${native}`))) npm("install", "--no-save", `${native}@${version}`);
}
