import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { FileStorage } from "../../src/storage/file/file-storage.js";
import { PATIENCE, shell } from "../cli/rowmill.js";

const NOBODY = 65_534;

it("a dropped file and its result expire with their job, and no other file does", async () => {
  const { start, write, files } = shell();
  write("drops/mine/in/a.csv", "a\n1\n");
  const allow = { read: ["drops"], write: ["drops"] };
  write("worker.json", JSON.stringify({ retention: "1s", allow, http: { port: 0, dropFolder: "drops" } }));
  const worker = start(["worker", "--config", "worker.json"]);
  const url = await vi.waitUntil(() => /"url":"([^"]+)"/.exec(worker.printed.stderr)?.[1], PATIENCE);
  const post = (path, type, body) => fetch(url + path, { method: "POST", headers: { "Content-Type": type }, body });
  const spec = { input: "drops/mine/in/a.csv", outputs: [{ to: "drops/mine/a.json" }] };
  await post("/api/jobs", "application/json", JSON.stringify(spec));
  await post("/api/drops?name=b.csv&format=json", "application/octet-stream", "b\n2\n");

  await vi.waitFor(() => expect(worker.printed.stderr.match(/1 row written to drops/g)).toHaveLength(2), PATIENCE);
  await vi.waitFor(async () => expect((await (await fetch(`${url}/api/jobs`)).json()).jobs).toEqual([]), PATIENCE);
  expect([files("drops"), files("drops/mine")]).toEqual([["mine"], ["a.json", "in"]]);
});

it.runIf(process.seteuid)(
  "a listing passes over a subfolder that it may not open, but not its own folder",
  async () => {
    const { folder, write } = shell();
    for (const name of ["closed/a.csv", "names-only/b.csv", "open/c.csv"]) write(name, "a\n1\n");
    const modes = { ".": 0o755, closed: 0o000, "names-only": 0o444, open: 0o755 };
    for (const [name, mode] of Object.entries(modes)) chmodSync(join(folder, name), mode);
    onTestFinished(() => Object.keys(modes).forEach((name) => chmodSync(join(folder, name), 0o755)));
    async function list(prefix) {
      const addresses = [];
      for await (const { address } of new FileStorage(false).list(prefix)) addresses.push(address);
      return addresses;
    }

    // Root may open anything.
    const user = process.geteuid();
    process.seteuid(user || NOBODY);
    try {
      expect(await list(folder)).toEqual([join(folder, "open/c.csv")]);
      await expect(list(join(folder, "closed"))).rejects.toThrow("cannot be read");
    } finally {
      process.seteuid(user);
    }
  },
);
