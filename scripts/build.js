// Builds dist/: the kernel, one bundle for each entry point, the page, and the type declarations.
// Bundling is for start-up time, as Node takes about half a millisecond to load each module.
// With --quick it skips the declarations and an unchanged kernel, and leaves old files in place.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { build } from "esbuild";

const MODULES = ["stream", "text", "record", "csv", "json", "xlsx"];
const ENTRY_POINTS = {
  ...Object.fromEntries(MODULES.map((name) => [name, `src/${name}/index.ts`])),
  index: "src/index.ts",
  cli: "src/cli/main.ts",
  "convert-thread": "src/job/convert/thread.ts",
  "task-thread": "src/worker/threads/thread.ts",
  "csv-thread": "src/csv/thread.ts",
};

const quick = process.argv.includes("--quick");
const node = (...command) => execFileSync(process.execPath, command, { stdio: "inherit" });

function isKernelStale() {
  const builtAt = statSync("dist/kernel.wasm", { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return readdirSync("src/kernel", { recursive: true }).some(
    (name) => statSync(`src/kernel/${name}`).mtimeMs > builtAt,
  );
}

if (!quick) rmSync("dist", { recursive: true, force: true });
if (!quick || isKernelStale()) await (await import("./build-kernel.js")).buildKernel();
await build({
  entryPoints: Object.fromEntries(Object.entries(ENTRY_POINTS).filter(([, path]) => existsSync(path))),
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
  logLevel: "warning",
});
cpSync("src/server/page", "dist/page", { recursive: true });
if (existsSync("dist/cli.js")) chmodSync("dist/cli.js", 0o755);
if (!quick) node("node_modules/typescript/bin/tsc", "--emitDeclarationOnly", "--noCheck");
