// Builds dist/: the kernel, the library, the programs, the page, and the type declarations.
// Bundling is for start-up time, as Node takes about half a millisecond to load each module.
// With --quick it skips the declarations and an unchanged kernel, and leaves old files in place.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const MODULES = ["stream", "text", "record", "csv", "json", "xlsx"];
const PROGRAMS = {
  cli: "src/cli/main.ts",
  "convert-thread": "src/job/convert/thread.ts",
  "task-thread": "src/worker/threads/thread.ts",
  "csv-thread": "src/csv/thread.ts",
};
/** Every command needs these, and loading their hundred files would take as long as a small job does. */
const BUNDLED_PACKAGES = ["zod", "commander"];
const COMMON = { outdir: "dist", bundle: true, platform: "node", target: "node20", logLevel: "warning" };

const quick = process.argv.includes("--quick");
if (!quick) rmSync("dist", { recursive: true, force: true });
if (!quick || isKernelStale()) await (await import("./build-kernel.js")).buildKernel();
await Promise.all([buildLibrary(), buildPrograms()]);
cpSync("src/server/page", "dist/page", { recursive: true });
if (!quick) {
  const tsc = ["node_modules/typescript/bin/tsc", "--emitDeclarationOnly", "--noCheck"];
  execFileSync(process.execPath, tsc, { stdio: "inherit" });
}

function isKernelStale() {
  const builtAt = statSync("dist/kernel.wasm", { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return readdirSync("src/kernel", { recursive: true }).some(
    (name) => statSync(`src/kernel/${name}`).mtimeMs > builtAt,
  );
}

/** The modules share chunks, so that a class is the same one whichever module gave it. */
function buildLibrary() {
  return build({
    ...COMMON,
    entryPoints: {
      index: "src/index.ts",
      ...Object.fromEntries(MODULES.map((name) => [name, `src/${name}/index.ts`])),
    },
    chunkNames: "chunks/[name]-[hash]",
    splitting: true,
    packages: "external",
    format: "esm",
  });
}

/** Each program is one file. It reaches packages by `require`, so that an SDK loads only once it is needed. */
async function buildPrograms() {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  await build({
    ...COMMON,
    entryPoints: PROGRAMS,
    external: Object.keys(dependencies).filter((name) => !BUNDLED_PACKAGES.includes(name)),
    format: "cjs",
    banner: {
      js: 'const ownUrl = import.meta.url, require = process.getBuiltinModule("module").createRequire(ownUrl);',
    },
    define: { "import.meta.url": "ownUrl" },
  });
  chmodSync("dist/cli.js", 0o755);
  const notices = BUNDLED_PACKAGES.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}`);
  writeFileSync("dist/BUNDLED-LICENSES.txt", notices.join("\n\n"));
}
