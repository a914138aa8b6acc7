import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import * as z from "zod";
import { PROJECT, shell } from "./rowmill.js";

function office() {
  const here = shell();
  here.write("worker.yaml", "allow: { read: [in/], write: [out/] }\nhttp: false\n");
  here.write("in/a.csv", "id,name\n1,Alder\n");
  return {
    ...here,
    submit: async () => (await here.rowmill("submit in/a.csv --to out/a.csv")).stdout.trim(),
    drain: () => here.rowmill("worker --config worker.yaml --drain"),
  };
}

const ending = (status, text) => ({ status, stderr: expect.stringContaining(text) });

it("a cancelled job is left alone until it is retried, and one that is done is past both", async () => {
  const { rowmill, submit, drain, files, read } = office();
  const id = await submit();
  expect(await rowmill(`cancel ${id}`)).toMatchObject(ending(0, `rowmill retry ${id}`));
  expect(await drain()).toMatchObject({ status: 0 });
  expect(files()).not.toContain("out");
  expect((await rowmill("jobs")).stdout).toMatch(new RegExp(`^ID +STATUS.*\n${id} +cancelled .* in/a.csv\n$`));

  expect(await rowmill(`retry ${id}`)).toMatchObject(ending(0, "is queued"));
  await drain();
  expect(read("out/a.csv")).toBe("id,name\n1,Alder\n");
  expect(await rowmill(`cancel ${id}`)).toMatchObject(ending(1, "has already ended"));
  expect(await rowmill(`retry ${id}`)).toMatchObject(ending(1, "--force"));
});

it("a failed job says why, and is retried once that is mended", async () => {
  const { rowmill, submit, drain, write, folder } = office();
  write("out", "a file where the folder should be");
  const id = await submit();
  expect(await drain()).toMatchObject(ending(0, `rowmill jobs ${id}`));
  expect((await rowmill(`jobs ${id}`)).stdout).toMatch(/failed as of .*\nerror: .*out\/a\.csv/);
  rmSync(join(folder, "out"));
  await rowmill(`retry ${id}`);
  await drain();
  expect(JSON.parse((await rowmill("jobs --json")).stdout)).toMatchObject([{ id, status: "done" }]);
});

it("an unknown id is answered with where it was looked for", async () => {
  const { rowmill, env } = shell();
  expect(await rowmill("cancel j0")).toMatchObject(ending(1, env.ROWMILL_STATE));
});

it.each([
  ["job", "job spec", "job.yaml"],
  ["config", "worker config", "worker.yaml"],
])("`validate` and `schema %s` both take the example, and refuse a misspelt key", async (kind, name, file) => {
  const { rowmill, write } = shell();
  const text = readFileSync(join(PROJECT, "examples", file), "utf8");
  const misspelt = text.replace("required:", "requierd:");
  write("good.yaml", text);
  write("bad.yaml", misspelt);
  expect(await rowmill("validate good.yaml")).toMatchObject({ status: 0, stdout: `good.yaml is a valid ${name}.\n` });
  expect(await rowmill("validate bad.yaml")).toMatchObject(ending(2, 'Did you mean "required"?'));
  const schema = z.fromJSONSchema(JSON.parse((await rowmill(`schema ${kind}`)).stdout));
  expect([text, misspelt].map((each) => schema.safeParse(parse(each)).success)).toEqual([true, false]);
});

it("prints its version", async () => {
  const { version } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
  expect(await shell().rowmill("--version")).toEqual({ status: 0, stdout: `${version}\n`, stderr: "" });
});
