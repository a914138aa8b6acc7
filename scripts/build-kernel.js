import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import asc from "assemblyscript/asc";

const OPTIONS = ["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd", "--use", "abort="];

/** A decorator on a function is not TypeScript, so the source has it in a comment that the linter can parse. */
function readFile(name, folder) {
  try {
    return readFileSync(resolve(folder, name), "utf8").replaceAll(/^\/\/ @inline$/gm, "@inline");
  } catch {
    return null;
  }
}

function writeFile(path, bytes) {
  writeFileSync(`${path}.${process.pid}`, bytes);
  renameSync(`${path}.${process.pid}`, path);
}

/** Compiles src/kernel/assembly/ to dist/kernel.wasm, with function names kept for profiles. */
export async function buildKernel() {
  mkdirSync("dist", { recursive: true });
  const command = ["src/kernel/assembly/index.ts", "--outFile", "dist/kernel.wasm", "--debug", ...OPTIONS];
  const { error } = await asc.main(command, { readFile, writeFile, stderr: process.stderr });
  if (error) throw error;
}
