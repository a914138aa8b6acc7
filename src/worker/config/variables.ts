import type * as z from "zod";
import { invalid } from "../../job/spec/validate.js";
import { isMapping } from "../../mappings.js";

type Env = Readonly<Record<string, string | undefined>>;
type Path = readonly PropertyKey[];

const PLACEHOLDER = /\$(\$?)\{(\w+)(?::([^}]*))?\}/g;
const NUMBER_OR_FLAG = /^(\d+|true|false)$/;

/**
 * Fills `${NAME}` and `${NAME:default}` in the values of a parsed config, so that no variable can change its shape.
 * A value that comes out empty is left out. One stays text unless the schema refuses text there.
 */
export function withVariables(config: unknown, schema: z.ZodType, env: Env): unknown {
  const unset = new Set<string>();
  const asText = fill(config, [], { env, unset, typed: new Set() });
  if (unset.size > 0) {
    throw invalid(
      "config",
      [...unset].map((name) => `the variable ${name} is not set. Set it, or give a default as \${${name}:default}.`),
    );
  }
  const issues = schema.safeParse(asText, { jitless: true }).error?.issues ?? [];
  return fill(config, [], { env, unset, typed: new Set(refusedPaths(issues, [])) });
}

function fill(value: unknown, path: Path, scope: { env: Env; unset: Set<string>; typed: Set<string> }): unknown {
  if (Array.isArray(value))
    return value.map((each, index) => fill(each, [...path, index], scope)).filter((each) => each !== undefined);
  if (isMapping(value)) {
    const entries = Object.entries(value).map(([key, each]) => [key, fill(each, [...path, key], scope)] as const);
    return Object.fromEntries(entries.filter(([, each]) => each !== undefined));
  }
  if (typeof value !== "string" || value.search(PLACEHOLDER) < 0) return value;
  const filled = value.replace(PLACEHOLDER, (whole: string, escape: string, name: string, fallback?: string) => {
    if (escape) return whole.slice(1);
    const given = Object.hasOwn(scope.env, name) ? scope.env[name] : undefined;
    if (!given && fallback === undefined) scope.unset.add(name);
    return given || (fallback ?? "");
  });
  if (filled === "") return undefined;
  return NUMBER_OR_FLAG.test(filled) && scope.typed.has(JSON.stringify(path)) ? JSON.parse(filled) : filled;
}

function refusedPaths(issues: readonly z.core.$ZodIssue[], base: Path): string[] {
  return issues.flatMap((issue) => {
    const path = [...base, ...issue.path];
    return issue.code === "invalid_union" ? refusedPaths(issue.errors.flat(), path) : JSON.stringify(path);
  });
}
