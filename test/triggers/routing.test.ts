import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { validate } from "../../src/job/spec/validate.js";
import { parseGlob } from "../../src/triggers/glob.js";
import { commonAddress, fits } from "../../src/triggers/pattern.js";
import { Route } from "../../src/triggers/route.js";
import { reportsSchema, routeSchema, triggerSchema } from "../../src/triggers/schemas.js";
import { Template, valuesOf } from "../../src/triggers/template.js";
import { checkRouting } from "../../src/triggers/triggers.js";

const OBJECT = { version: '"abc"', modifiedAt: "2019-03-04T05:06:07.890Z" };
const route = (match, to, more = {}) => ({ match, outputs: [{ to }], ...more });
const check = (routes, more) => () => checkRouting({ routes, stateAddress: "/state", folder: "/config", ...more });
const fill = (text, path) => new Template(text, "/config").fill(valuesOf(path, OBJECT));

describe("globs", () => {
  it.each([
    ["*.csv", ["a.csv", "a b+%(1).csv", "日本😀.csv", "a\nb.csv"], ["d/a.csv", "a.CSV", ".a.csv", ".csv", "a.csvx"]],
    ["**", ["a", "d/e/a.csv", "d//a"], ["", "d/", ".a", "d/.e/a", "../a", "d/../a", "d/.a.csv.j1-00001.piece"]],
    ["**/*.{csv,csv.gz}", ["a.csv", "d/e/a.csv.gz"], ["a.gz", "d/a.tsv"]],
    ["20[0-9][!0]/?.csv", ["2024/😀.csv"], ["2020/a.csv", "20x4/a.csv", "2024/ab.csv"]],
    ["a (1)+[[]x].csv", ["a (1)+[x].csv"], ["a 1x.csv"]],
    ["d/", ["d/a", "d/e/a"], ["da"]],
  ])("%s takes the right keys", (glob, taken, left) => {
    const compiled = new Route(route(`s3://b/in/${glob}`, "kafka://t"), "/");
    expect([...taken, ...left].filter((key) => compiled.matches(`s3://b/in/${key}`))).toEqual(taken);
    expect(compiled.matches(`s3://b/in2/${taken[0]}`)).toBe(false);
  });

  it("takes the config's folder as plain text, hidden or not", () => {
    const compiled = new Route(route("in/*.csv", "../out/{stem}.json"), "/.a[1]/{b}/c");
    const address = "/.a[1]/{b}/c/in/x.csv";
    expect(compiled.matches(address)).toBe(true);
    expect(compiled.jobFor({ address, ...OBJECT }).spec.outputs[0].to).toBe("/.a[1]/{b}/out/x.json");
  });
});

describe("templates", () => {
  it.each([
    ["{dir}/{stem}.{ext}|{name}|{path}", "d/e/a.b.csv.gz", "d/e/a.b.csv.gz|a.b.csv.gz|d/e/a.b.csv.gz"],
    ["{dir}/{stem}.json", "a.csv", "a.json"],
    ["{date}/{year}{month}{day}T{time}", "a.csv", "2019-03-04/20190304T050607"],
    ["{path}", "/d//a b+%日本.csv", "d/a b+%日本.csv"],
    ["{path}", "../../a.csv", "%2E%2E/%2E%2E/a.csv"],
    ["{name}", "a\\..\\b\n.csv", "a%5C..%5Cb%0A.csv"],
    ["{stem}-{day}", "{date}$&.csv", "{date}$&-04"],
  ])("fills %s for %j", (text, path, filled) => {
    expect(fill(`s3://b/out/${text}`, path)).toBe(`s3://b/out/${filled}`);
  });

  it("makes valid topics, and keeps other scripts apart", () => {
    expect(fill("kafka://in.{dir}.{stem}", "a/b/my file.csv")).toBe("kafka://in.a_b.my_file");
    expect(fill("kafka://in.{stem}", "日本.csv")).toMatch(/^kafka:\/\/in\.__-[\da-f]{8}$/);
    expect(fill("kafka://in.{stem}", "日本.csv")).not.toBe(fill("kafka://in.{stem}", "中国.csv"));
  });

  const pieces = (...all) => fc.array(fc.constantFrom(...all), { minLength: 1, maxLength: 8 }).map((it) => it.join(""));
  const keys = pieces("..", ".", "/", "\\", "{dir}", "\0", "\n", "é", " ", "a", ".csv").map((key) => `${key}z`);
  const texts = pieces("{dir}", "{dir}/x", "{ext}", "{stem}", "{path}", "{name}", "/{date}", "-{version}", ".a");

  it("stays under its prefix, and within what the loop check expects, whatever the key", () => {
    const property = fc.property(keys, texts, (key, text) => {
      const template = new Template(`/out/x${text}.csv`, "/");
      const address = template.fill(valuesOf(key, OBJECT));
      expect(address).toMatch(/^\/out\/x/);
      expect(address).not.toMatch(/\/\/|\/\.\.?\/|[\\\p{Cc}]/u);
      expect(fits(template.pattern(), address)).toBe(true);
      const { pattern } = parseGlob("/out/**/*z*.csv", "/");
      if (fits(pattern, address)) expect(commonAddress(template.pattern(), pattern)).toBeDefined();
    });
    fc.assert(property, { seed: 6, numRuns: 300 });
  });
});

describe("a config that would feed itself", () => {
  const parts = { outputs: [{ to: "in/{stem}.csv", parts: true }] };
  it.each([
    ["outputs[0] of routes[0]", [route("in/**", "in/out/{stem}.json")]],
    ["outputs[0] of routes[0]", [route("in/*.csv", "/config/x/../in/{dir}/{stem}.2.csv")]],
    ["outputs[0] of routes[0]", [route("s3://b/in/*.csv", "s3://b/{dir}/{stem}.csv")]],
    ["routes[1].match", [route("a/*.csv", "b/{stem}.json"), route("b/*.json", "c/{stem}.csv")]],
    ["the rejects of routes[0]", [route("in/*.ndjson", "in/{stem}.xlsx")]],
    ["rejects.to of routes[0]", [route("in/*", "out/a.csv", { rejects: { to: "in/{stem}.bad" } })]],
    ["the manifest of", [route("in/*.json", "", parts)]],
    ["the parts of", [route("in/a.part-*", "", { outputs: [{ to: "in/a.csv", parts: true }] })]],
    ["afterwards.move", [route("in/**/*.csv", "out/a.csv", { afterwards: { move: "in/done/" } })]],
    ["the state", [route("s3://b/**", "kafka://t")], { stateAddress: "s3://b/_rowmill" }],
    ["triggers[0]", [route("in/*", "kafka://j{stem}")], { triggers: [{ kafka: "jobs" }] }],
    ["the rejects", [route("in/*", "kafka://t")], { triggers: [{ kafka: "t.rejects" }] }],
    ["reports.kafka", [], { triggers: [{ kafka: "t" }], reports: { kafka: "t" } }],
  ])("is refused, naming %s", (named, routes, more = {}) => {
    expect(check(routes, more)).toThrow(named);
    expect(check(routes, more)).toThrow("would take it as new work");
  });

  it.each([
    [[route("in/**/*.csv", "in/{dir}/{stem}.xlsx")]],
    [[route("in/**/*.txt", "in/{dir}/{stem}.csv")]],
    [[route("in/*", "in/out/{stem}.json", { afterwards: { move: "in/done/{name}" } })]],
    [[route("in/**", "in2/{path}.json", { afterwards: { move: "in/.done/" } })], { stateAddress: "in/.state" }],
    [[route("s3://b/in/**", "s3://b/input/{name}")], { stateAddress: "s3://b/in-state" }],
    [[route("in/*", "kafka://orders.{stem}")], { triggers: [{ kafka: "jobs" }, { poll: "in" }] }],
    [[route("in/*.xlsx", "", { outputs: [{ to: "out/{name}", sheet: "Rows" }] })]],
  ])("is told from one that only comes close (%#)", (routes, more = {}) => {
    expect(check(routes, more)).not.toThrow();
  });
});

describe("a wrong config", () => {
  it.each([
    [route("in/*", "out/{stme}.csv"), "{stme}, which is no variable"],
    [route("in/*", "out/{stem.csv"), "which is no variable"],
    [route("in/*", "out/{dir}/../a.csv"), "no . or .."],
    [route("in/*", "s3://{stem}/a.csv"), "one bucket"],
    [route("in/*", "kafka://{stem}"), "any topic"],
    [route("in/*", "out/{stem}.doc"), "format of"],
    [route("in/*.txt", "out/{name}"), "format of"],
    [route("in/*", "-"), "is a stream"],
    [route("in/{stem}.csv", "out/a.csv"), "no choice"],
    [route("in/[a.csv", "out/a.csv"), "not closed"],
    [route("kafka://t", "out/a.csv"), "must be a path"],
    [route("in/*", "out/a.csv", { afterwards: { tag: { a: "b" } } }), "Only S3"],
    [route("in/*", "out/a.csv", { afterwards: { move: "s3://b/done/" } }), "out of reach"],
    [route("in/*", "out/{stem}.csv", { afterwards: { move: "out/{name}" } }), "would replace what its job wrote"],
  ])("is explained (%#)", (given, message) => {
    expect(check([given])).toThrow(message);
    expect(check([given])).toThrow("routes[0]: ");
  });

  it("is one that polls where no route looks", () => {
    expect(check([route("in/*", "out/a.csv")], { triggers: [{ poll: "inbox" }] })).toThrow("Add a route");
  });

  it.each([
    [triggerSchema, {}, "exactly one of"],
    [triggerSchema, { poll: "a", webhook: true }, "exactly one of"],
    [triggerSchema, { pol: "a" }, 'Did you mean "poll"'],
    [triggerSchema, { kafka: "kafka://t" }, "name alone"],
    [triggerSchema, { kafka: "t", settleMs: 1 }, "only with poll"],
    [triggerSchema, { sqs: "uploads" }, "http(s)://"],
    [routeSchema, route("a", "b", { input: "c" }), 'no key "input"'],
    [routeSchema, route("a", "b", { afterwards: "move" }), "{ move: ADDRESS }"],
    [reportsSchema, { headers: { a: "b" } }, "only with webhook"],
  ])("fails its schema (%#)", (schema, value, message) => {
    expect(() => validate(schema, value, "config")).toThrow(message);
  });
});
