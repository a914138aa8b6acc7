import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { jsonLines, PATIENCE, PROJECT, shell } from "./rowmill.js";

const { scripts } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
const START = scripts.start.split("dist/cli.cjs ")[1];

/** Whatever Redis the environment names, the examples do without it. */
function copyOfExamples() {
  const here = shell({ REDIS_URL: "redis://127.0.0.1:1" });
  for (const name of ["examples/uploads", "examples/worker.yaml", "examples/job.yaml"])
    cpSync(join(PROJECT, name), join(here.folder, name), { recursive: true });
  return here;
}

it("`npm start` converts the uploads, says where they went, and next time takes only what is new", async () => {
  const { rowmill, start, read, write } = copyOfExamples();
  const first = await rowmill(`${START} --drain`);
  expect(first.status, first.stderr).toBe(0);
  expect(first.stderr).toMatch(/Its page is at http:\/\/127\.0\.0\.1:\d+\n/);
  expect(first.stderr).toContain("orders.csv: 8 rows written to examples/out/orders.ndjson, examples/out/orders.xlsx");
  expect(first.stderr).toContain("lagerbestand.csv (windows-1252): 6 rows written");
  expect(first.stderr).toContain("3 rejected to examples/out/payments.rejects.ndjson");
  expect(jsonLines(read("examples/out/lagerbestand.ndjson"))[2]).toEqual({
    Artikelnummer: "K-0300",
    Bezeichnung: "Espressomaschine „Größe L“",
    Bestand: 7,
    "Preis (€)": 1249,
    "Gezählt am": "2025-03-28",
  });
  expect(jsonLines(read("examples/out/payments.rejects.ndjson")).map(({ line }) => line)).toEqual([4, 6, 8]);

  const second = start(START.split(" "));
  await vi.waitFor(() => expect(second.printed.stderr).toContain("It watches examples/uploads/"), PATIENCE);
  write("examples/uploads/june/new.csv", "id,name\n1,Alder\n");
  await vi.waitFor(() => expect(second.printed.stderr).toContain("new.csv: 1 row written"), PATIENCE);
  const { status, stderr } = await second.stop("SIGINT");
  expect(status).toBe(0);
  expect(stderr.match(/written/g)).toHaveLength(1);
  expect(read("examples/out/june/new.ndjson")).toBe('{"id":1,"name":"Alder"}\n');
});

it("the example job runs", async () => {
  const { rowmill, read } = copyOfExamples();
  expect(await rowmill("run --job examples/job.yaml")).toMatchObject({ status: 0 });
  expect(read("examples/out/stock.csv")).toContain('K-0110,"Kaffeemühle, Edelstahl",42,59.90,2025-03-28,EUR\n');
});
