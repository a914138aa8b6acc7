import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { shownAddress } from "../../src/job/spec/addresses.js";
import { jsonLines, PATIENCE, shell } from "../cli/rowmill.js";
import { answerCsv, website } from "./rig.js";

it.each([
  ["https://me:hunter2@example.com/a.csv?sig=hunter2#hunter2", "https://example.com/a.csv"],
  ["HTTP://me:hun@ter2@example.com/a@b.csv", "HTTP://example.com/a@b.csv"],
  ["http:///me:hunter2@example.com/a.csv", "http://example.com/a.csv"],
  ["https://me:hun/ter2@example.com/a.csv", "https://…"],
  ["https://me:hun?ter2@example.com/a.csv", "https://…"],
  ["ftp://me:hunter2@example.com/a.csv", "ftp://example.com/a.csv"],
  ["s3://KEY:hun/ter2@uploads/a.csv", "s3://…"],
  ["s3://uploads/who?/me:you@home #1.csv", "s3://uploads/who?/me:you@home #1.csv"],
  ["kafka://two words", "kafka://two words"],
  ["/data/me:you@home?.csv", "/data/me:you@home?.csv"],
])("%s is shown as %s", (address, shown) => expect(shownAddress(address)).toBe(shown));

it("the log is JSON that names each job, and holds no secret and no cell at any level", async () => {
  const { start, write, folder } = shell({ TOKEN: "hunter2-token", KAFKA_BROKERS: "" });
  const site = await website(answerCsv);
  write("in/some.csv", "id,name\n1,cell-a\ncell-b,cell-c\n");
  write("in/all.csv", "id,name\ncell-d,cell-e\n");
  write("in/throws.csv", "id,name\n1,cell-f\n");
  write("throws.mjs", "export default (row) => { throw new Error(row.name); };");
  const config = {
    ...{ log: { level: "debug" }, http: { port: 0, token: "${TOKEN}" }, transforms: { throws: "throws.mjs" } },
    ...{ allow: { read: ["in", site.url], write: ["out"] }, triggers: [{ webhook: true }], concurrency: 1 },
  };
  write("worker.json", JSON.stringify(config));
  const worker = start(["worker", "--config", "worker.json"]);
  const url = await vi.waitUntil(() => /"url":"([^"]+)"/.exec(worker.printed.stderr)?.[1], PATIENCE);
  const headers = { Authorization: "Bearer hunter2-token", "Content-Type": "application/json" };
  const columns = [{ name: "id", type: "int32" }, { name: "name" }];
  const messages = [
    { input: "in/some.csv", columns },
    { input: "in/all.csv", columns },
    { input: "in/throws.csv", transform: "throws" },
    { input: `${site.url.replace("//", "//me:hunter2@")}/a.csv?sig=hunter2` },
    { input: `${site.url.replace("//", "//me:a/hunter2@")}/a.csv` },
    { input: `${site.url.replace("http://", "ftp://me:hunter2@")}/a.csv` },
  ];
  for (const [index, message] of messages.entries()) {
    const body = JSON.stringify({ ...message, outputs: [{ to: join(folder, `out/${index}.json`) }] });
    expect((await fetch(`${url}/webhook`, { method: "POST", headers, body })).status).toBe(200);
  }
  await vi.waitFor(() => expect(worker.printed.stderr.match(/"status":/g)).toHaveLength(4), PATIENCE);
  const setAside = await (await fetch(`${url}/api/set-aside`, { headers })).text();
  expect(JSON.parse(setAside).messages).toHaveLength(2);

  const { stderr } = await worker.stop();
  const endings = jsonLines(stderr).filter(({ status }) => status);
  expect(endings.map(({ status }) => status).sort()).toEqual(["done", "done", "failed", "failed"]);
  for (const { job } of endings) expect(job).toMatch(/^j\w+$/);
  expect(stderr + setAside).not.toMatch(/hunter2|cell-/);
});
