import { mkdir, readdir, readFile, symlink, writeFile } from "node:fs/promises";
import { request } from "node:http";
import { basename, join, relative } from "node:path";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { safeName } from "../../src/server/drops.js";
import { tempFolder } from "../services/scratch.js";
import { appOf, BYTES_TYPE, newLog, refusalOf, reportWith, serve, standIn } from "./stand-in.js";

const sending = (body) => ({ method: "POST", headers: BYTES_TYPE, body, duplex: "half" });

describe("a dropped file", () => {
  it.each([
    ["März 100%+.csv.gz", "März 100%+.csv.gz", "März 100%+.xlsx"],
    ["../../up.csv", "_.._up.csv", "_.._up.xlsx"],
    ["..\\up.csv", "_up.csv", "_up.xlsx"],
    ["..", "file", "file.xlsx"],
    ["a\r\n\0b.xlsx", "a___b.xlsx", "a___b.xlsx"],
    [`${"é".repeat(300)}.csv`, `${"é".repeat(60)}.csv`, `${"é".repeat(60)}.xlsx`],
  ])("named %j stays in a folder of its own", async (name, input, output) => {
    const [control, dropFolder] = [standIn(), tempFolder()];
    const query = new URLSearchParams({ name, format: "xlsx", infer: "false" });
    expect((await appOf(control, { dropFolder })(`/api/drops?${query}`, sending("a\n1\n"))).status).toBe(201);
    const own = join(dropFolder, ...(await readdir(dropFolder)));
    expect(control.submitTrusted).toHaveBeenCalledWith({
      input: join(own, "in", input),
      infer: false,
      outputs: [{ to: join(own, "out", output) }],
    });
    expect(await readFile(join(own, "in", input), "utf8")).toBe("a\n1\n");
  });

  it("has one short, visible name, whatever it was called", () => {
    const piece = fc.oneof(
      fc.constantFrom("/", "\\", ".", "..", " ", "\0", ".gz"),
      fc.string({ unit: "binary", maxLength: 60 }),
    );
    const property = fc.property(fc.array(piece), (pieces) => {
      const { stem, extension } = safeName(pieces.join(""));
      const name = stem + extension;
      expect(relative("/in", join("/in", name))).toBe(basename(name));
      expect(name).toMatch(/^[^.][^\p{Cc}]*$/u);
      expect(Buffer.byteLength(name)).toBeLessThan(140);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it("leaves nothing behind if it is too large, or its choices are wrong", async () => {
    const [control, dropFolder] = [standIn(), tempFolder()];
    const ask = appOf(control, { dropFolder, maxDropBytes: 10 });
    expect(await refusalOf(ask("/api/drops?name=a.csv", sending("x".repeat(11))))).toBe("413 body_too_large");
    for (const query of ["", "name=a.csv&format=../csv", "name=a.csv&infer=1"]) {
      expect(await refusalOf(ask(`/api/drops?${query}`, sending("x")))).toBe("400 invalid_query");
    }
    expect(await readdir(dropFolder)).toEqual([]);
    expect(control.submitTrusted).not.toHaveBeenCalled();
  });

  it("is written as it arrives, and never becomes a job if it is cut short", async () => {
    const [control, dropFolder, log] = [standIn(), tempFolder(), newLog()];
    const { url } = await serve(control, { dropFolder }, log);
    const upload = request(`${url}/api/drops?name=a.csv`, sending()).on("error", () => {});
    upload.write("a\n1\n");
    const saved = async () => readFile(join(dropFolder, ...(await readdir(dropFolder)), "in/a.csv"), "utf8");
    await vi.waitFor(async () => expect(await saved()).toBe("a\n1\n"), 20_000);
    upload.destroy();
    await vi.waitFor(async () => expect(await readdir(dropFolder)).toEqual([]), 20_000);
    expect(control.submitTrusted).not.toHaveBeenCalled();
    expect(log.error).not.toHaveBeenCalled();
  });

  it("is refused without a drop folder", async () => {
    expect(await refusalOf(appOf(standIn())("/api/drops?name=a.csv", sending("x")))).toBe("404 drops_off");
  });
});

describe("a download", () => {
  async function jobWith(outputs, { isEmbedded = false, status = "done" } = {}) {
    const root = tempFolder();
    for (const folder of ["drops", "drops-not"]) await mkdir(join(root, folder));
    for (const file of ["drops/own.csv", 'drops/é";\n.csv', "drops-not/other.csv"])
      await writeFile(join(root, file), file);
    await symlink(join(root, "drops-not/other.csv"), join(root, "drops/link.csv"));
    await symlink(join(root, "drops-not"), join(root, "drops/way-out"));
    const control = standIn({ isEmbedded });
    const addresses = outputs.map((to) => (/:|^-/.test(to) ? to : join(root, to)));
    control.jobs.report.mockResolvedValue(reportWith({ status, outputs: addresses.map((to) => ({ to })) }));
    const ask = appOf(control, { dropFolder: join(root, "drops") });
    const keys = (await (await ask("/api/jobs/j1/files")).json()).files.map(({ key }) => key);
    return { keys, get: (key, method = "GET") => ask(`/api/jobs/j1/files/${key}`, { method }) };
  }

  const OUTPUTS = [
    "drops/own.csv",
    "drops-not/other.csv",
    "drops/way-out/other.csv",
    "drops/link.csv",
    "drops/gone.csv",
    "drops",
    "s3://b/k.csv",
    "-",
  ];

  it("comes only from the drop folder", async () => {
    const { keys, get } = await jobWith(OUTPUTS);
    expect(keys).toEqual(["0"]);
    expect(await (await get("0")).text()).toBe("drops/own.csv");
    for (const key of [1, 2, 3, 4, 5, 6, 7, 8, "rejects", "own.csv", "..%2Fdrops-not%2Fother.csv"]) {
      expect(await refusalOf(get(key))).toBe("404 file_missing");
    }
  });

  it("may be any plain local output of an embedded worker", async () => {
    expect((await jobWith(OUTPUTS, { isEmbedded: true })).keys).toEqual(["0", "1", "2"]);
  });

  it.each(["queued", "running", "failed", "cancelled"])("is never a file that a %s job only names", async (status) => {
    const { keys, get } = await jobWith(OUTPUTS, { isEmbedded: true, status });
    expect([keys, await refusalOf(get("0"))]).toEqual([[], "404 file_missing"]);
  });

  it.each(["GET", "HEAD"])("has its name escaped in the answer to %s", async (method) => {
    const response = await (await jobWith(['drops/é";\n.csv'])).get("0", method);
    await response.arrayBuffer();
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "content-disposition": `attachment; filename="____.csv"; filename*=UTF-8''%C3%A9%22%3B%0A.csv`,
      "content-type": "application/octet-stream",
      "content-length": "15",
    });
  });
});
