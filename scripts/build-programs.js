// The command and the threads' scripts: one bundle, its bytecode, and a small file that launches each.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";

const PROGRAMS = {
  cli: "./src/cli/main.ts",
  "convert-thread": "./src/job/convert/thread.ts",
  "task-thread": "./src/worker/threads/thread.ts",
  "csv-thread": "./src/csv/thread.ts",
};
/** Every command needs these, and they are a hundred files. Other packages load only once they are needed. */
const BUNDLED_PACKAGES = ["zod", "commander"];

export async function buildPrograms() {
  writeFileSync("dist/programs.js", await bundle());
  copyFileSync("scripts/launch.cjs", "dist/launch.cjs");
  for (const name of Object.keys(PROGRAMS)) {
    const text = `#!/usr/bin/env node\nrequire("./launch.cjs").launch("${name}");\n`;
    writeFileSync(`dist/${name}.cjs`, text, { mode: 0o755 });
  }
  const notices = BUNDLED_PACKAGES.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}`);
  writeFileSync("dist/BUNDLED-LICENSES.txt", notices.join("\n\n"));
  cacheBytecode();
}

/** The text of a function that gives the programs. */
async function bundle() {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const entries = Object.entries(PROGRAMS).map(([name, path]) => `"${name}": () => import("${path}")`);
  const { outputFiles } = await build({
    stdin: { contents: `export default { ${entries} };`, resolveDir: "." },
    bundle: true,
    write: false,
    external: Object.keys(dependencies).filter((name) => !BUNDLED_PACKAGES.includes(name)),
    // The source uses its URL only for `createRequire`, which takes a path too.
    define: { "import.meta.url": "ownPath" },
    platform: "node",
    format: "cjs",
    target: "node20",
    logLevel: "warning",
  });
  // A script cannot import without an experimental option, so the launcher does it. ASCII is read the fastest.
  const body = outputFiles[0].text
    .replaceAll(/(?<![\w.])import\(/g, "importModule(")
    .replaceAll(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `(function (require, ownPath, importModule) { "use strict"; const module = {};\n${body}\nreturn module.exports.default; })\n`;
}

/** V8 compiles a function when it is first called, so the cache is taken after a small job. */
function cacheBytecode() {
  const folder = mkdtempSync(join(tmpdir(), "rowmill-build-"));
  const path = (name) => join(folder, name);
  const rows = Array.from({ length: 50 }, (_, row) => `${row},"a, b",${row}.125,2024-06-21,true\n`);
  writeFileSync(path("in.csv"), `id,name,price,day,paid\n${rows.join("")}`);
  const job = ["run", path("in.csv"), "--infer", "--state", path("state"), "--to", path("a.ndjson"), path("b.csv")];
  const warmUp = `
    import { writeFileSync } from "node:fs";
    import { launch } from "${new URL("../dist/launch.cjs", import.meta.url)}";
    const script = launch("cli", Buffer.alloc(1));
    process.on("exit", () => writeFileSync("dist/programs.cache", script.createCachedData()));`;
  try {
    writeFileSync(path("warm-up.mjs"), warmUp);
    execFileSync(process.execPath, [path("warm-up.mjs"), ...job], { stdio: "pipe" });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
