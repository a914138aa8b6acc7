import { readFile } from "node:fs/promises";
import { format } from "prettier";
import { expect, it } from "vitest";
import * as z from "zod";
import { jobSpecSchema } from "../../src/job/spec/job-spec.js";
import { appOf, standIn } from "./stand-in.js";

const ask = appOf(standIn());
const served = await (await ask("/openapi.json")).json();
const described = Object.entries(served.paths).flatMap(([path, methods]) =>
  Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
);

it("is the file in docs/ (to rewrite that: npx vitest run test/server/openapi -u)", async () => {
  await expect(await format(JSON.stringify(served), { parser: "json", printWidth: 120 })).toMatchFileSnapshot(
    "../../docs/openapi.json",
  );
});

it("describes every route but the page's, and no other", () => {
  const routes = ask.routes.filter(({ path }) => path !== "/" && !path.startsWith("/page/"));
  expect(described.toSorted()).toEqual(
    routes.map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, "{$1}")}`).sort(),
  );
});

it("holds the job spec's own schema, and every schema that it refers to", () => {
  expect(served.components.schemas.JobSpec).toEqual({ ...z.toJSONSchema(jobSpecSchema), $schema: undefined });
  const references = [...JSON.stringify(served).matchAll(/"\$ref":"(.*?)"/g)].map(([, target]) => target);
  expect(new Set(references)).toEqual(
    new Set(Object.keys(served.components.schemas).map((name) => `#/components/schemas/${name}`)),
  );
});

it("has each of its routes, and each metric, in the manual", async () => {
  const manual = await readFile(new URL("../../docs/http.md", import.meta.url), "utf8");
  const metrics = [...(await (await ask("/metrics")).text()).matchAll(/^# TYPE (\w+)/gm)].map(([, name]) => name);
  expect([...described, ...metrics].filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
