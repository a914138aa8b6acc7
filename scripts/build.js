// Builds dist/: the kernel, the library, the programs, the page, and the type declarations.
// Bundling is for start-up time, as Node takes about half a millisecond to load each module.
// With --quick it skips the declarations and an unchanged kernel, and leaves old files in place.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";
import { buildPrograms } from "./build-programs.js";

const MODULES = ["stream", "text", "record", "csv", "json", "xlsx"];
const LIBRARY = {
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
  logLevel: "warning",
};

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
    ...LIBRARY,
    outdir: "dist",
    entryPoints: {
      index: "src/index.ts",
      ...Object.fromEntries(MODULES.map((name) => [name, `src/${name}/index.ts`])),
    },
    chunkNames: "chunks/[name]-[hash]",
    splitting: true,
    plugins: [{ name: "keep-csv-together", setup: keepCsvTogether }],
  });
}

/**
 * Code goes to a chunk for each set of entry points that reach it, and each lazy import is an entry point. Letting all
 * other files import the CSV module keeps it in one chunk, where it would be twenty, and halves its loading time.
 */
async function keepCsvTogether({ onLoad }) {
  const csv = resolve("src/csv/index.ts");
  const own = await staticImportsOf(csv);
  onLoad({ filter: /\.ts$/ }, ({ path }) =>
    own.has(path)
      ? undefined
      : { contents: `import ${JSON.stringify(csv)};${readFileSync(path, "utf8")}`, loader: "ts" },
  );
}

async function staticImportsOf(entry) {
  const skipLazy = ({ onResolve }) =>
    onResolve({ filter: /./ }, ({ kind }) => (kind === "dynamic-import" ? { external: true } : undefined));
  const plugins = [{ name: "skip-lazy", setup: skipLazy }];
  const { metafile } = await build({ ...LIBRARY, entryPoints: [entry], write: false, metafile: true, plugins });
  return new Set(Object.keys(metafile.inputs).map((path) => resolve(path)));
}
