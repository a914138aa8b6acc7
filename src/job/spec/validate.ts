import type * as z from "zod";
import { printable, quoted, SpecError } from "../../errors.js";
import { HeaderIndex } from "../../record/header-index.js";

const MAX_PROBLEMS_SHOWN = 10;

/** The value, checked; or one error that lists what is wrong with it. `what` names it, as in "job spec". */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown, what: string): z.infer<Schema> {
  const result = schema.safeParse(value, { reportInput: true, jitless: true });
  if (result.success) return result.data;
  throw invalid(
    what,
    result.error.issues.flatMap((issue) => describe(issue, schema)),
  );
}

export function invalid(what: string, problems: string[]): SpecError {
  const shown = problems.slice(0, MAX_PROBLEMS_SHOWN).map(printable);
  if (problems.length > shown.length) shown.push(`and ${problems.length - shown.length} more.`);
  const list = shown.length === 1 ? ` ${shown[0]}` : shown.map((problem) => `\n  ${problem}`).join("");
  return new SpecError("invalid_spec", `The ${what} is not valid:${list}`);
}

function describe(issue: z.core.$ZodIssue, root: z.ZodType): string[] {
  const where = issue.path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
    .join("")
    .replace(/^\./, "");
  const subject = where === "" ? "it" : where;
  if (issue.code === "unrecognized_keys") {
    const known = keysAt(root, issue.path);
    return issue.keys.map((key) => {
      const home = known.find((name) => keysAt(root, [...issue.path, name]).includes(key));
      if (home !== undefined) return `${subject} has no key ${quoted(key)}. It goes under ${home}.`;
      const nearest = new HeaderIndex(known).nearest(key);
      const advice = nearest === undefined ? `The keys are ${known.join(", ")}.` : `Did you mean ${quoted(nearest)}?`;
      return `${subject} has no key ${quoted(key)}. ${advice}`;
    });
  }
  if (issue.input === undefined && where !== "") return [`${subject} is required.`];
  const given =
    typeof issue.input === "object" && issue.input !== null ? "" : `, not ${JSON.stringify(issue.input)?.slice(0, 60)}`;
  if (issue.code === "invalid_type")
    return [`${subject} must be ${TYPE_NAMES[issue.expected] ?? issue.expected}${given}.`];
  if (issue.code === "invalid_value")
    return [`${subject} must be one of ${issue.values.map((value) => JSON.stringify(value)).join(", ")}${given}.`];
  return [/^[a-z]/.test(issue.message) ? `${subject} ${issue.message}.` : `${subject}: ${issue.message}.`];
}

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a set of keys and values",
};

interface Definition {
  innerType?: z.ZodType;
  element?: z.ZodType;
  valueType?: z.ZodType;
  shape?: Record<string, z.ZodType>;
}

function keysAt(schema: z.ZodType | undefined, path: readonly PropertyKey[]): string[] {
  if (!schema) return [];
  const { innerType, element, valueType, shape } = schema.def as Definition;
  if (innerType) return keysAt(innerType, path);
  if (path.length === 0) return Object.keys(shape ?? {});
  return keysAt(element ?? valueType ?? shape?.[String(path[0])], path.slice(1));
}
