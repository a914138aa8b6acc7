// Writes docs/reference.md from what the built command says of itself: `rowmill schema` and each `--help`.
// With --print it prints the page instead.
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { format, resolveConfig } from "prettier";

const CLI = join(import.meta.dirname, "../dist/cli.cjs");
const PAGE = join(import.meta.dirname, "../docs/reference.md");
const TYPE_WORDS = { string: "text", boolean: "true or false", null: "`null`" };

const [job, config] = await Promise.all(
  ["job", "config"].map(async (kind) => JSON.parse(await rowmill("schema", kind))),
);
/** Each set of keys is described once, at the path where it first appears. */
const described = new Map();

const markdown = [
  "<!-- Written by `npm run reference`. Edit the schemas or the flags, not this page. -->",
  "# Reference",
  "Every key of a [job spec](#job-spec) and of a [worker config](#worker-config), and every [command](#commands). " +
    "`rowmill schema job` and `rowmill schema config` print the same keys as JSON Schema, for an editor.",
  "## Job spec",
  ...sections(job, ""),
  "## Worker config",
  ...sections(config, "config"),
  "## Commands",
  ...(await commands()),
].join("\n\n");
const page = await format(markdown, { ...(await resolveConfig(PAGE)), filepath: PAGE });
if (process.argv.includes("--print")) process.stdout.write(page);
else writeFileSync(PAGE, page);

async function rowmill(...args) {
  return (await promisify(execFile)(process.execPath, [CLI, ...args])).stdout;
}

async function commands() {
  const help = await rowmill("--help");
  const names = [...help.split("Commands:")[1].matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name);
  const section = async (name) => `### rowmill ${name}\n\n\`\`\`text\n${await rowmill(name, "--help")}\`\`\``;
  return Promise.all(names.filter((name) => name !== "help").map(section));
}

/** A table of one set of keys, and then a section for each set within it. */
function sections(schema, path) {
  const inner = [];
  const rows = Object.entries(schema.properties).map(([key, value]) => {
    const keys = keysWithin(value);
    const shape = JSON.stringify(keys);
    if (keys && !described.has(shape)) {
      const innerPath = path ? `${path}.${key}` : key;
      described.set(shape, innerPath);
      inner.push(`### ${innerPath}`, ...sections(keys, innerPath));
    }
    const name = keys ? `[\`${key}\`](#${described.get(shape).replaceAll(".", "").toLowerCase()})` : `\`${key}\``;
    const meaning = `${schema.required?.includes(key) ? "**Required.** " : ""}${value.description ?? ""}`;
    return `| ${[name, typeOf(value), meaning].map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  });
  return [["| Key | Value | Meaning |", "| - | - | - |", ...rows].join("\n"), ...inner];
}

/** The keys of a value, of its items, or of any of its alternatives. */
function keysWithin(schema) {
  if (schema.items) return keysWithin(schema.items);
  if (schema.properties) return { properties: schema.properties, required: schema.required };
  const sets = (schema.anyOf ?? []).flatMap((each) => keysWithin(each) ?? []);
  return sets.length > 1 ? { properties: Object.assign({}, ...sets.map((each) => each.properties)) } : sets[0];
}

function typeOf(schema) {
  const alternatives = schema.anyOf ?? (Array.isArray(schema.type) && schema.type.map((type) => ({ type })));
  if (alternatives) return [...new Set(alternatives.map(typeOf))].join(", ");
  if ("const" in schema || schema.enum) return (schema.enum ?? [schema.const]).map((each) => `\`${each}\``).join(" ");
  if (schema.type === "array") return schema.items.properties ? "list" : `list of ${typeOf(schema.items)}`;
  if (schema.type === "object") return schema.properties ? "keys" : `${typeOf(schema.additionalProperties)} by name`;
  return TYPE_WORDS[schema.type] ?? schema.type + rangeOf(schema);
}

function rangeOf({ minimum, maximum = Infinity }) {
  const isBounded = maximum < Number.MAX_SAFE_INTEGER;
  return `${minimum === undefined ? "" : ` from ${minimum}`}${isBounded ? ` up to ${maximum}` : ""}`;
}
