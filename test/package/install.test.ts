// Installs the package as a user would. It works on a copy, so that npm cannot rebuild dist/ under the other tests.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import ts from "typescript";
import { afterAll, beforeAll, describe, expect, it } from "vitest";

const ORDERS = "id;total\n1;2,50\n";
const ROW = '{"id":"1","total":"2,50"}\n';
const QUICKLY = ["--prefer-offline", "--no-audit", "--no-fund"];

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const modules = Object.keys(manifest.exports)
  .filter((path) => path !== "./package.json")
  .map((path) => `rowmill${path.slice(1)}`);
const root = realpathSync(mkdtempSync(join(tmpdir(), "rowmill-package-")));
const source = join(root, "source");

/** Without git's variables, which in a hook would point it at the real repository. */
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(GIT_|REDIS_URL)/.test(name)));
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, env });

async function install(name, from) {
  const folder = join(root, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  await run(folder, "npm", "install", ...QUICKLY, await from);
}

/** Packs the build that the other tests use. Installing from git is what shows that the package builds itself. */
async function pack() {
  cpSync("dist", join(source, "dist"), { recursive: true });
  symlinkSync(resolve("node_modules"), join(source, "node_modules"));
  await run(source, "npm", "pack", "--ignore-scripts", "--pack-destination", root);
  return join(root, `rowmill-${manifest.version}.tgz`);
}

beforeAll(async () => {
  const filter = (path) => ![".git", "node_modules", "dist", "out"].includes(basename(path));
  cpSync(".", source, { recursive: true, filter });
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], [...author, "commit", "--quiet", "-m", "Copy"]])
    await run(source, "git", ...args);
  const installs = [install("git", `git+${pathToFileURL(source)}`), install("tarball", pack())];
  await Promise.allSettled(installs);
  await Promise.all(installs);
}, 480_000);

afterAll(() => rmSync(root, { recursive: true, force: true }));

describe.each(["tarball", "git"])("installed from %s", (name) => {
  const folder = join(root, name);
  const installed = join(folder, "node_modules/rowmill");
  const rowmill = (...args) => run(folder, join(folder, "node_modules/.bin/rowmill"), ...args);

  it("holds only the build, the licence and the README", () => {
    const names = readdirSync(installed).filter((each) => !["README.md", "node_modules"].includes(each));
    expect(names.sort()).toEqual(["LICENSE", "dist", "package.json"]);
    const built = readdirSync(join(installed, "dist"), { recursive: true }).filter((path) => path.includes("."));
    expect(built.filter((path) => !/^page|^BUNDLED-LICENSES|\.(c?js|cache|wasm|d\.ts)$/.test(path))).toEqual([]);
  });

  it("runs a job", async () => {
    writeFileSync(join(folder, "orders.csv"), ORDERS);
    await rowmill("run", "orders.csv", "--to", "orders.xlsx", "--no-infer", "--state", "state");
    expect((await rowmill("run", "orders.xlsx", "--to", "-", "--no-infer", "--state", "state")).stdout).toBe(ROW);
  });

  it("runs a worker", async () => {
    mkdirSync(join(folder, "uploads"));
    writeFileSync(join(folder, "uploads/orders.csv"), ORDERS);
    const routes = [{ match: "uploads/*.csv", outputs: [{ to: "out/{stem}.ndjson" }] }];
    const config = { state: "state", http: { port: 0 }, triggers: [{ poll: "uploads" }], routes };
    writeFileSync(join(folder, "worker.json"), JSON.stringify(config));
    await rowmill("worker", "--config", "worker.json", "--drain");
    expect(readFileSync(join(folder, "out/orders.ndjson"), "utf8")).toBe(ROW);
  });

  it("has every package that any part of the build loads", async () => {
    const paths = readdirSync(join(installed, "dist"), { recursive: true }).filter((path) => path.endsWith(".js"));
    const imported = paths
      .flatMap((path) => ts.preProcessFile(readFileSync(join(installed, "dist", path), "utf8")).importedFiles)
      .map(({ fileName }) => fileName)
      .filter((specifier) => !/^(\.|#|node:)/.test(specifier));
    const program = `for (const name of ${JSON.stringify([...new Set(imported)])}) await import(name);`;
    expect(imported).toContain("bullmq");
    await run(installed, process.execPath, "--input-type=module", "-e", program);
  });

  it("gives every module, with a type for each export", async () => {
    const list = `console.log(JSON.stringify(await Promise.all(
      ${JSON.stringify(modules)}.map(async (name) => Object.keys(await import(name))))));`;
    const { stdout, stderr } = await run(folder, process.execPath, "--input-type=module", "-e", list);
    expect(stderr).toBe("");
    const lines = JSON.parse(stdout).flatMap((names, index) => {
      expect(names, modules[index]).not.toEqual([]);
      const checks = names.map((each) => `typed<typeof m${index}.${each}>(true);`);
      return [`import * as m${index} from "${modules[index]}";`, ...checks];
    });
    const file = join(folder, "use.ts");
    const refuseAny = "declare function typed<T>(isTyped: 0 extends 1 & T ? false : true): void;";
    writeFileSync(file, [refuseAny, ...lines].join("\n"));

    const options = {
      strict: true,
      target: ts.ScriptTarget.ES2023,
      lib: ["lib.es2023.d.ts"],
      module: ts.ModuleKind.NodeNext,
      types: ["node"],
      typeRoots: [resolve("node_modules/@types")],
    };
    const program = ts.createProgram([file], options);
    const faults = program
      .getSourceFiles()
      .filter(({ fileName }) => fileName === file || fileName.startsWith(join(installed, "dist")))
      .flatMap((each) => program.getSemanticDiagnostics(each));
    expect(ts.formatDiagnostics(faults, ts.createCompilerHost(options))).toBe("");
  });
});
