import { appendFileSync, closeSync, openSync, rmSync, statSync, utimesSync, writeSync } from "node:fs";
import { describe, expect, it, vi } from "vitest";
import { Poller } from "../../src/triggers/poller.js";
import { openStorage } from "../../src/storage/open-storage.js";
import { describeWith } from "../services/available.js";
import { createBucket, putObject, tempFolder } from "../services/scratch.js";
import { direct } from "./events.js";
import { OUTAGE, put, startRig } from "./rig.js";

const settings = (to = "out/{dir}/{stem}.json") => ({
  triggers: [{ poll: "in", intervalMs: 10, settleMs: 20 }],
  routes: [{ match: "in/**/*.{csv,txt}", outputs: [{ to }] }],
});

describe("polling a folder", () => {
  it("hands in each version of each file once, old or new", async () => {
    const folder = tempFolder();
    const paths = Array.from({ length: 600 }, (_, index) => put(folder, `in/${index % 7}/${index}.csv`));
    for (const name of ["notes.md", ".hidden.csv", ".d/a.csv"]) put(folder, `in/${name}`);
    const rig = await startRig(settings(), { folder });
    await rig.caughtUp();
    expect(rig.inputs()).toEqual(paths.toSorted());

    appendFileSync(paths[0], "3,4\n");
    const added = put(folder, "in/new.csv");
    await rig.caughtUp();
    expect(rig.inputs()).toEqual([...paths, paths[0], added].sort());
    expect(rig.submissions).toBe(602);
    expect(rig.logged.filter(({ level }) => level !== "debug")).toMatchObject([
      { message: `No route matches "${folder}/in/notes.md".` },
    ]);
  });

  it("finds the same jobs after a restart, as dates come from the file", async () => {
    const folder = tempFolder();
    utimesSync(put(folder, "in/a.csv"), 0, new Date("2001-02-03T23:59:59Z"));
    const first = await startRig(settings("out/{date}.json"), { folder });
    await first.caughtUp();
    const second = await startRig(settings("out/{date}.json"), { folder, state: first.state });
    await second.caughtUp();
    expect(first.created[0].spec.outputs[0].to).toBe(`${folder}/out/2001-02-03.json`);
    expect([second.submissions, second.created]).toEqual([1, []]);
  });

  it("waits until a file has stopped changing, whatever time it bears", async () => {
    const [folder, taken] = [tempFolder(), []];
    const dispatcher = { routeFor: () => ({}), takeObject: async (_, { sizeBytes }) => taken.push(sizeBytes) };
    const poller = new Poller(folder, { settleMs: 1000 }, { dispatcher, storage: openStorage() });
    const clock = vi.spyOn(performance, "now");
    const lookAt = (timeMs) => clock.mockReturnValue(timeMs) && poller.look(new AbortController().signal);
    try {
      const path = put(folder, "a.csv");
      for (const timeMs of [0, 900, 1800]) {
        appendFileSync(path, "3,4\n");
        utimesSync(path, 1, 1);
        expect((await lookAt(timeMs)).isIdle).toBe(false);
      }
      await lookAt(2799);
      expect(taken).toEqual([]);
      await lookAt(2800);
      expect(taken).toEqual([statSync(path).size]);
    } finally {
      clock.mockRestore();
    }
  });

  it.runIf(process.platform === "linux")("waits for a silent writer to close its file, but not a reader", async () => {
    const folder = tempFolder();
    const [written, read] = [put(folder, "in/a.csv"), put(folder, "in/b.csv")];
    const [writer, reader] = [openSync(written, "a"), openSync(read, "r")];
    const rig = await startRig(settings(), { folder });
    await vi.waitUntil(() => rig.created.length > 0 && rig.logged.length > 0, 20_000);
    expect(rig.inputs()).toEqual([read]);
    writeSync(writer, "3,4\n");
    [writer, reader].forEach((descriptor) => closeSync(descriptor));
    await rig.caughtUp();
    expect(rig.created.map(({ source }) => source.sizeBytes)).toEqual([8, 12]);
  });

  it("tries again after a passing fault, and sets aside a file that can have no job", async () => {
    const folder = tempFolder();
    const [stuck, fine, odd] = ["a.csv", "b.csv", "c.txt"].map((name) => put(folder, `in/${name}`));
    const rig = await startRig(settings("out/{name}"), { folder, fault: (input) => input === stuck && OUTAGE });
    await vi.waitUntil(() => rig.problems().length > 0 && rig.created.length > 0, 20_000);
    expect(rig.inputs()).toEqual([fine]);
    rig.fault = undefined;
    await rig.caughtUp();
    expect([rig.inputs(), rig.problems()]).toEqual([[stuck, fine], []]);
    expect(rig.setAside).toMatchObject([{ message: odd, reason: expect.stringContaining("format") }]);
  });

  it("would repeat a job only while its version lies there", async () => {
    const folder = tempFolder();
    const paths = ["kept", "changed", "gone"].map((name) => put(folder, `in/${name}.csv`));
    const rig = await startRig(settings(), { folder });
    await rig.caughtUp();
    const records = paths.map((path) => rig.created.find(({ source }) => source.address === path));
    appendFileSync(paths[1], "3,4\n");
    rmSync(paths[2]);
    expect(await Promise.all(records.map(rig.wouldRepeat))).toEqual([true, false, false]);
    const unpolled = await startRig({ ...settings(), triggers: [{ webhook: true }] }, { folder });
    expect(await unpolled.wouldRepeat(records[0])).toBe(false);
  });
});

describeWith(["s3"], "polling S3", () => {
  it("finds the job that an event for the same object made", async () => {
    const bucket = await createBucket();
    const rig = await startRig({
      triggers: [{ poll: `s3://${bucket}` }, { webhook: true }],
      routes: [{ match: `s3://${bucket}/**`, outputs: [{ to: "kafka://t.{date}.{time}.{version}" }] }],
    });
    await putObject(`s3://${bucket}/a+ %é.csv`, "a\n1\n");
    await rig.takeWebhook(direct(bucket, "a+ %é.csv"));
    await rig.caughtUp();
    expect([rig.submissions, rig.created.length]).toEqual([2, 1]);
  });

  it("says that a bucket is missing", async () => {
    const prefix = `s3://${await createBucket()}-not/`;
    const routes = [{ match: prefix, outputs: [{ to: "kafka://t" }] }];
    const rig = await startRig({ triggers: [{ poll: prefix }], routes });
    await expect(rig.caughtUp()).rejects.toMatchObject({ code: "bucket_missing" });
  });
});
