import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";

it("has a current reference; if not, `npm run reference` writes it", () => {
  const current = execFileSync(process.execPath, ["scripts/reference.js", "--print"], { encoding: "utf8" });
  expect(readFileSync("docs/reference.md", "utf8")).toBe(current);
});
