import { spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Jobs } from "../../src/job/state/jobs.js";
import { openStateStore } from "../../src/storage/open-state-store.js";
import { runJob } from "../../src/worker/run-job.js";
import { describeWith } from "../services/available.js";
import { tempFolder } from "../services/scratch.js";
import { read } from "../xlsx/workbook-fixtures.js";
import { idsUpTo } from "./inputs.js";
import { crashAt } from "./life.js";
import { digestOf, expectUndisturbed } from "./oracle.js";
import { DIST, heldBy, startNode, startRowmill, until, writeJson } from "./processes.js";
import { createScene, KEYED_TOPIC } from "./scene.js";

vi.setConfig({ testTimeout: 180_000 });

const MIB = 1 << 20;

/** Serves bytes by range, but none past `limitBytes`: there a download goes silent. */
async function serve(bytes: Buffer) {
  const served = { url: "", limitBytes: Infinity, starts: [] };
  const server = createServer(({ method, headers }, response) => {
    const [, from = 0, to] = /(\d+)-(\d+)?/.exec(headers.range ?? "") ?? [];
    const [start, end] = [Number(from), Math.min(Number(to ?? Infinity) + 1, bytes.length)];
    const range = headers.range && { "content-range": `bytes ${start}-${end - 1}/${bytes.length}` };
    response.writeHead(range ? 206 : 200, {
      etag: '"one"',
      "accept-ranges": "bytes",
      "content-length": end - start,
      ...range,
    });
    if (method === "HEAD") return response.end();
    if (end - start > 1) served.starts.push(start);
    if (end <= served.limitBytes) response.end(bytes.subarray(start, end));
    else response.write(bytes.subarray(start, served.limitBytes));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void (server.close(), server.closeAllConnections()));
  served.url = `http://127.0.0.1:${server.address().port}/in.csv`;
  return served;
}

describeWith(["kafka"], "rowmill run", () => {
  it("goes on at once after SIGKILL, SIGTERM and SIGINT, and fetches nothing from before its checkpoint", async () => {
    const settings = { blockBytes: undefined, checkpointBytes: undefined };
    const scene = await createScene({
      input: "wide CSV",
      rows: 13_000,
      outputs: ["out.ndjson", KEYED_TOPIC],
      settings,
    });
    const input = await serve(readFileSync(scene.spec.input));
    const [job, report] = [
      writeJson(scene, "job.json", { ...scene.spec, input: input.url }),
      join(scene.folder, "report.json"),
    ];
    const run = () =>
      startRowmill(["run", "--job", job, "--state", scene.stateAddress, "--report", report, "--threads", "1"]);
    let doneBytes = 0;

    for (const [signal, limitBytes, ending] of [
      ["SIGKILL", 72 * MIB, "SIGKILL"],
      ["SIGTERM", 84 * MIB, 143],
      ["SIGINT", 96 * MIB, 130],
    ]) {
      Object.assign(input, { limitBytes, starts: [] });
      const running = run();
      await until(async () => {
        const record = await heldBy(scene, running);
        return record?.checkpoint && record.progress.readBytes > limitBytes - 8 * MIB;
      }, running);
      if (signal === "SIGKILL") {
        const second = run();
        expect([await second.exited, second.printed]).toEqual([
          1,
          expect.stringContaining("Another process is running"),
        ]);
      }
      expect(await running.stop(signal), running.printed).toBe(ending);
      expect(Math.min(...input.starts)).toBe(doneBytes);
      const [{ checkpoint }] = Object.values(await scene.records());
      expect(checkpoint.position.offsetBytes).toBeGreaterThan(doneBytes);
      doneBytes = checkpoint.position.offsetBytes;
    }

    Object.assign(input, { limitBytes: Infinity, starts: [] });
    const last = run();
    expect(await last.exited, last.printed).toBe(3);
    expect(Math.min(...input.starts)).toBe(doneBytes);
    await expectUndisturbed(scene, "", JSON.parse(readFileSync(report, "utf8")));
    expect(existsSync(scene.stateAddress)).toBe(false);
  });
});

describe("a run whose output is read slowly", () => {
  /** Its output is a pipe, whose reader rests after each megabyte. `maxRSS` would count this process's memory too. */
  async function peakBytesFor(rows: number) {
    const input = join(tempFolder(), "in.csv");
    writeFileSync(input, `n\n${idsUpTo(rows).join("\n")}\n`);
    const columns = [{ name: "n" }, { name: "padding", value: "x".repeat(1000) }];
    const script = `
      import { runJob } from ${JSON.stringify(pathToFileURL(join(DIST, "index.js")))};
      const spec = ${JSON.stringify({ input, columns, outputs: [{ to: "-", format: "ndjson" }] })};
      let peakBytes = 0;
      setInterval(() => (peakBytes = Math.max(peakBytes, process.memoryUsage.rss())), 5).unref();
      const { rows } = await runJob(spec, { threads: 1, blockBytes: 8192 });
      console.error(JSON.stringify([rows.written, peakBytes]));`;
    const child = spawn(process.execPath, ["--input-type=module", "--eval", script]);
    onTestFinished(() => void child.kill("SIGKILL"));
    const printed = text(child.stderr);
    let readBytes = 0;
    for await (const { length } of child.stdout) if ((readBytes += length) % MIB < length) await sleep(10);
    const [written, peakBytes] = JSON.parse(await printed);
    expect([written, readBytes > rows * 1000]).toEqual([rows, true]);
    return peakBytes;
  }

  it("takes no more memory for 200 MB than for 20", async () => {
    expect(await peakBytesFor(200_000)).toBeLessThan((await peakBytesFor(20_000)) + 40 * MIB);
  });
});

describe("a run that is killed", () => {
  it("just before it removes its record leaves none after the next", async () => {
    const scene = await createScene({ outputs: ["out.ndjson"] });
    await scene.jobs.create(scene.spec, { unlisted: true });
    await crashAt(scene, /^after record job done/);
    await expectUndisturbed(scene, "", await runJob(scene.spec, { state: scene.stateAddress }));
    expect(await scene.keys("jobs/")).toEqual([]);
  });

  it("before, at and after the end of a sheet writes the workbook of an undisturbed one", async () => {
    const [ROWS, FIRST_SHEET_ROWS] = [1_200_000, 1_048_575];
    const folder = tempFolder();
    const [input, state] = [join(folder, "in.csv"), join(folder, "state")];
    writeFileSync(input, `n,parity\n${idsUpTo(ROWS).map((n) => `${n},${n % 2}\n`).join("")}`); // prettier-ignore
    function runUntil(rows: number, name: string) {
      const script = `
        import { runJob } from ${JSON.stringify(pathToFileURL(join(DIST, "index.js")))};
        const onProgress = ({ rows }) => rows.written > ${rows} && process.kill(process.pid, "SIGKILL");
        const spec = ${JSON.stringify({ input, outputs: [{ to: join(folder, name) }] })};
        const report = await runJob(spec, { state: ${JSON.stringify(state)}, checkpointBytes: 1, onProgress });
        console.log([report.status, report.rows.written, report.resumes].join(" "));`;
      return startNode(["--input-type=module", "--eval", script]);
    }

    const jobs = new Jobs({ state: await openStateStore(state) });
    const savedRows = [];
    for (const rows of [900_000, FIRST_SHEET_ROWS, 1_180_000]) {
      const killed = runUntil(rows, "resumed.xlsx");
      expect(await killed.exited, killed.printed).toBe("SIGKILL");
      savedRows.push((await jobs.get((await jobs.ids())[0].id)).checkpoint.tally.written);
    }
    expect(savedRows.map((rows) => rows > FIRST_SHEET_ROWS)).toEqual([false, false, true]);
    const runs = [runUntil(Infinity, "resumed.xlsx"), runUntil(Infinity, "whole.xlsx")];
    await Promise.all(runs.map(({ exited }) => exited));
    expect(runs.map(({ printed }) => printed.trim())).toEqual([`done ${ROWS} 3`, `done ${ROWS} 0`]);

    const workbook = readFileSync(join(folder, "resumed.xlsx"));
    expect(digestOf(workbook)).toBe(digestOf(readFileSync(join(folder, "whole.xlsx"))));
    expect(readdirSync(folder).sort()).toEqual(["in.csv", "resumed.xlsx", "whole.xlsx"]);
    const firstCells = (await read(workbook, { sheet: 2 })).rows.map(({ cells }) => cells[0].literal ?? cells[0]);
    expect(firstCells.join()).toBe(["n", ...idsUpTo(ROWS).slice(FIRST_SHEET_ROWS)].join());
  });
});
