// What only a fresh process can show, against the built package.
import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";

function resultOf(program, ...flags) {
  const output = execFileSync(process.execPath, [...flags, "--input-type=module", "-e", program], { timeout: 50_000 });
  return JSON.parse(output.toString());
}

const LIST_LOADED = `
  import { Session } from "node:inspector";
  function loadedPackages() {
    const names = new Set();
    const session = new Session();
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => names.add(/node_modules.([^/]+)/.exec(params.url)?.[1]));
    session.post("Debugger.enable");
    session.disconnect();
    return [...names].filter(Boolean);
  }`;

it("loads no other package until a dialect or an encoding needs one", () => {
  const [plain, later] = resultOf(`${LIST_LOADED}
    const { formatCsv, parseCsv, readCsv } = await import("rowmill/csv");
    for await (const row of readCsv(Buffer.from(formatCsv([["é"]])))) parseCsv(row[0]);
    const plain = loadedPackages();
    parseCsv(Buffer.from("a"), { dialect: { delimiter: "||" }, encoding: "cp1252" });
    console.log(JSON.stringify([plain, loadedPackages()]));`);
  expect(plain).toEqual([]);
  expect(later).toEqual(expect.arrayContaining(["csv-parse", "iconv-lite"]));
});

it("builds the same rows where code may not be generated", () => {
  const program = `
    import { parseCsv } from "rowmill/csv";
    const text = "__proto__,b\\n1,é";
    console.log(JSON.stringify([parseCsv(text, { as: "objects" }).map(Object.entries).flat(2), parseCsv(text)[1]]));`;
  expect(resultOf(program, "--disallow-code-generation-from-strings")).toEqual([
    ["__proto__", "1", "b", "é"],
    ["1", "é"],
  ]);
});

it("lets a kept field pin neither its input nor a huge neighbour", () => {
  const program = `
    import { parseCsv } from "rowmill/csv";
    const keep = (filler) => parseCsv(Buffer.from("a field that is kept," + filler))[0][0];
    const used = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external);
    const fillers = ["x".repeat(2e6), "some more text,y\\n".repeat(1e5)];
    fillers.forEach(keep);
    const before = used();
    const kept = Array.from({ length: 20 }, (_, index) => keep(fillers[index % 2]));
    console.log((used() - before) / kept.length);`;
  expect(resultOf(program, "--expose-gc")).toBeLessThan(200_000);
});

it("lets the process end when a read on threads is abandoned", () => {
  const program = `
    import { readCsvFile } from "rowmill/csv";
    const rows = readCsvFile("package.json", { threads: 2 })[Symbol.asyncIterator]();
    console.log(JSON.stringify((await rows.next()).value));`;
  expect(resultOf(program)).toEqual(["{"]);
});
