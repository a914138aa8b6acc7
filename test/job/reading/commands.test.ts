import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { folder, run, saved } from "./jobs.js";
import { csv, respelled, workbook } from "./sample.js";

const rowmill = (...words: string[]) =>
  spawnSync(process.execPath, ["dist/cli.cjs", ...words], {
    encoding: "utf8",
    env: { ...process.env, ROWMILL_STATE: join(folder, "state") },
  });

describe("the spec that inspect prints reads the rows of its preview", () => {
  const filtered = { columns: [{ name: "id" }, { name: "amount" }], infer: true, where: [{ column: "id", above: 2 }] };
  it.each([
    [
      "a German export",
      () =>
        iconv.encode(
          `Bestellungen März\n\n${respelled("amount", ["1.234,5", "2", "3,5", ""], { delimiter: ";" })}`,
          "cp1252",
        ),
      [],
    ],
    ["two header rows", () => "shop,sales,sales\nname,in,out\nmill,1,2\nfarm,3,4\n", []],
    ["no header", () => "1,no\n2,yes\n", []],
    ["awkward names", () => 'null,"a: b",__proto__,1e3\nw,x,y,z\n', ["--header"]],
    ["no types", () => "a,b\n1,\n", ["--no-infer"]],
    ["a job with a filter", () => csv(), ["--job", saved(JSON.stringify(filtered), "job.json")]],
    ["nested and mixed JSON", () => '{"a":{"b":1},"c":1,"d":"x"}\n{"a":[2],"c":"n","d":"y"}\n', []],
    [
      "a sheet with a margin and mixed cells",
      () => workbook({ S: [["Our title"], [], [null, "a", "b"], [null, 1, "x"], [null, 2, 5]] }),
      [],
    ],
  ])("%s", async (_, content, flags) => {
    const input = saved(await content());
    const { preview } = JSON.parse(rowmill("inspect", input, "--json", ...flags).stdout);
    const { rows } = await run(parse(rowmill("inspect", input, ...flags).stdout));
    expect(rows.length).toBeGreaterThan(0);
    expect(JSON.stringify(rows)).toBe(JSON.stringify(preview));
  });
});

describe("a dry run", () => {
  it("shows warnings and rejects, and writes nothing", () => {
    const input = saved("shop,sales\nmill,1\nfarm,2,2\nbarn,3\nTotal,6\n");
    const before = readdirSync(folder);
    const { status, stdout, stderr } = rowmill("run", input, "--to", join(folder, "dry.csv"), "--dry-run");
    expect([status, stdout, readdirSync(folder)]).toEqual([3, "", before]);
    expect(stderr).toMatch(/totals row/);
    expect(stderr).toMatch(/line 3.*3 fields/);
  });

  it("notices an output that must not exist", () => {
    const spec = { input: saved(csv()), outputs: [{ to: saved("old", "out.csv"), ifExists: "fail" }] };
    const { status, stderr } = rowmill("run", "--job", saved(JSON.stringify(spec), "job.json"), "--dry-run");
    expect([status, stderr]).toEqual([1, expect.stringContaining("already exists")]);
  });
});
