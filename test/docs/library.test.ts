import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";
import { afterAll, beforeAll, expect, it } from "vitest";

const pages = ["library.md", ...readdirSync("docs/library").map((name) => `library/${name}`)];
const textOf = (page) => readFileSync(join("docs", page), "utf8");

/** A whole program is a block of code that imports something. The block after it is what it prints. */
const programs = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```[jt]s\n(.*?)^```\s*(?:^```text\n(.*?)^```)?/gms)]
    .filter(([, code]) => /^import /m.test(code))
    .map(([, code, output], index) => ({ name: `${page.replace(/\W/g, "-")}-${index + 1}`, page, code, output })),
);

// Inside the package, so that the name "rowmill" resolves to its build.
const folder = mkdtempSync(resolve("dist/docs-test-"));
const server = createServer((_, response) => response.end('city,population\nZürich,420000\n"Portland, OR",650000\n'));

beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
afterAll(() => {
  server.close();
  rmSync(folder, { recursive: true });
});

it("finds a program on every page, and a link to every page", () => {
  expect(new Set(programs.map(({ page }) => page))).toEqual(new Set(pages));
  for (const page of pages.slice(1)) expect(textOf("library.md")).toContain(`](${page})`);
});

it("type-checks every program strictly against the source", () => {
  const paths = [resolve("test/csv/inference.ts")];
  for (const { name, code } of programs) {
    paths.push(join(folder, `${name}.mts`));
    writeFileSync(paths.at(-1), code);
  }
  const options = {
    strict: true,
    noUncheckedIndexedAccess: true,
    target: ts.ScriptTarget.ES2023,
    lib: ["lib.es2023.d.ts"],
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    paths: { rowmill: [resolve("src/index.ts")], "rowmill/*": [resolve("src/*/index.ts")] },
  };
  const program = ts.createProgram(paths, options);
  const faults = paths
    .map((path) => program.getSourceFile(path))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
  expect(ts.formatDiagnostics(faults, ts.createCompilerHost(options))).toBe("");
});

it.each(programs)("$name prints what its page says", async ({ name, code, output }) => {
  const cwd = join(folder, name);
  const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext };
  mkdirSync(cwd);
  writeFileSync(join(cwd, "program.mjs"), ts.transpileModule(code, { compilerOptions }).outputText);
  const url = `http://127.0.0.1:${server.address().port}/cities.csv`;
  const env = { ...process.env, FORCE_COLOR: "0" };
  const printed = await promisify(execFile)(process.execPath, ["program.mjs", url], { cwd, env, timeout: 50_000 });
  expect(printed).toEqual({ stdout: output, stderr: "" });
});
