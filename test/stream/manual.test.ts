import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import ts from "typescript";
import { afterAll, expect, it, vi } from "vitest";

const folder = mkdtempSync(join(tmpdir(), "rowmill-test-"));
afterAll(() => rmSync(folder, { recursive: true }));

const programs = ["stream", "text"].map((name) => {
  const [, code, output] = /```ts\n(.*?)```\s+```text\n(.*?)```/s.exec(readFileSync(`docs/library/${name}.md`, "utf8"));
  const path = join(folder, `${name}.mts`);
  writeFileSync(
    path,
    code.replace(/"rowmill\/(\w+)"/g, (_, module) => JSON.stringify(resolve(`src/${module}/index.js`))),
  );
  return { name, path, output };
});

it.each(programs)("the program in $name.md prints what the page says", async ({ path, output }) => {
  let printed = "";
  const log = vi.spyOn(console, "log").mockImplementation((line) => (printed += `${line}\n`));
  await import(path).finally(() => log.mockRestore());
  expect(printed).toBe(output);
});

it("infers types with no annotation or cast", () => {
  const paths = [resolve("test/stream/inference.ts"), ...programs.map(({ path }) => path)];
  const options = { strict: true, target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.NodeNext, types: ["node"] };
  const program = ts.createProgram(paths, options);
  const faults = paths.flatMap((path) => program.getSemanticDiagnostics(program.getSourceFile(path)));
  expect(ts.formatDiagnostics(faults, ts.createCompilerHost(options))).toBe("");
});
