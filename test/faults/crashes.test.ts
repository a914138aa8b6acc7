import { describe, expect, it } from "vitest";
import { RowmillError } from "../../src/errors.js";
import { describeWith } from "../services/available.js";
import { INPUTS } from "./inputs.js";
import { at, crashAt, crashAtEach, live, momentsOf } from "./life.js";
import { expectUndisturbed, objectsOf } from "./oracle.js";
import { createScene, EVERY_FORMAT, KEYED_TOPIC, SEVERAL_PARTS } from "./scene.js";
import { IS_SOAK, sampleOf } from "./soak.js";

const inputs = Object.keys(INPUTS).filter((name) => name !== "wide CSV");
/** Readers other than the scanner weigh a row at several times its text. */
const stepsFor = (input) => (/JSON|XLSX/.test(input) ? { blockBytes: 4096, checkpointBytes: 8192 } : {});
const isDurable = (moment) => !/^\w+ (open|write) /.test(moment);

describe("a job that writes files", { timeout: 180_000 }, () => {
  const setup = { rows: 120, outputs: ["out.ndjson", "out.csv.gz"] };

  it("survives one crash, before or after any step, and shows no output that is not whole", async () => {
    const whole = await createScene(setup);
    const moments = await momentsOf(whole);
    expect(moments.length).toBeGreaterThan(60);
    const wanted = await objectsOf(whole);
    for (const moment of sampleOf(moments, 24)) {
      const scene = await createScene(setup);
      await crashAt(scene, moment);
      for (const [name, bytes] of Object.entries(await objectsOf(scene)))
        if (!name.startsWith(".")) expect(bytes, moment).toEqual(wanted[name]);
      const { faults } = await live(scene);
      expect(faults, moment).toEqual([]);
      await expectUndisturbed(scene, moment);
    }
  });

  it("survives one passing fault in any step, whether the step took effect or not", async () => {
    const fail = () => Promise.reject(new RowmillError("storage_unavailable", "Not now.", { outcome: "retry" }));
    for (const moment of sampleOf(await momentsOf(await createScene(setup)), 24)) {
      const scene = await createScene(setup);
      // A record that cannot be written is the queue's to try again.
      await live(scene, { at: at(moment, fail) }).catch(() => live(scene));
      await expectUndisturbed(scene, moment);
    }
  });

  it.each(inputs)("survives a crash at every durable step in turn, from %s to every format", async (input) => {
    const scene = await createScene({ input, outputs: EVERY_FORMAT, settings: stepsFor(input) });
    const crashes = await crashAtEach(scene, isDurable);
    expect(crashes.filter((moment) => /^after record .* checkpoint/.test(moment)).length).toBeGreaterThan(1);
    await expectUndisturbed(scene);
  });

  it.runIf(IS_SOAK)("survives them on several threads", async () => {
    const settings = { threads: 2, blockBytes: 4096, checkpointBytes: 1 << 20 };
    const scene = await createScene({ rows: 70_000, outputs: ["out.ndjson", "out.csv.gz"], settings });
    await crashAt(scene, /^after record .* checkpoint/);
    await crashAt(scene, /^before record .* checkpoint/, 1);
    await live(scene);
    await expectUndisturbed(scene);
  });

  it("counts blank lines at the input's end once, wherever the last checkpoint falls", async () => {
    const scene = await createScene({
      input: "XLSX",
      rows: 60,
      outputs: ["out.csv"],
      settings: { checkpointBytes: 1 },
    });
    await crashAt(scene, /^before seal/);
    await live(scene);
    await expectUndisturbed(scene);
    expect((await scene.report()).skipped.blankLines).toBe(1);
  });

  it("publishes the same rejects when it fails for too many, wherever it crashed", async () => {
    const failing = { ...setup, spec: { rejects: { max: 2 } }, settings: { checkpointBytes: 1 } };
    const [whole, crashed] = [await createScene(failing), await createScene(failing)];
    await live(whole);
    await crashAtEach(crashed, (moment) => !/failed|discard/.test(moment));
    expect(await crashed.report()).toMatchObject({
      error: { code: "too_many_rejects" },
      rows: (await whole.report()).rows,
    });
    expect(Object.keys(await objectsOf(whole))).toEqual(["out.rejects.ndjson"]);
    expect(await objectsOf(crashed)).toEqual(await objectsOf(whole));
  });
});

describeWith(["s3"], "a job that writes to S3", () => {
  it("survives a crash at every step of an upload in several parts", async () => {
    const scene = await createScene(SEVERAL_PARTS);
    const crashes = await crashAtEach(scene, (moment) => !/rejects/.test(moment));
    expect(crashes.filter((moment) => moment.startsWith("after put tails/")).length).toBeGreaterThan(1);
    await expectUndisturbed(scene);
    expect((await scene.storage.stat(scene.spec.outputs[0].to)).version).toMatch(/-3"$/);
  });

  it("survives them in every format, with its input and state on S3 too", async () => {
    const outputs = EVERY_FORMAT.map((name) => `s3:${name}`);
    const scene = await createScene({ rows: 100, outputs, inputOn: "s3", stateOn: "s3" });
    await crashAtEach(scene, (moment) => / (record|commit) /.test(moment));
    await expectUndisturbed(scene);
  });

  it("leaves no upload open if it crashes once a checkpoint has named it", async () => {
    const scene = await createScene(SEVERAL_PARTS);
    await crashAt(scene, /^after record .* checkpoint/, 1);
    await crashAt(scene, /^before commit/);
    await live(scene);
    scene.mayLeakUploads = 0;
    await expectUndisturbed(scene);
  });
});

describeWith(["kafka", "s3"], "a job that writes to topics", () => {
  it("survives a crash at every step, with its rejects on a topic that it creates", async () => {
    const scene = await createScene({ outputs: [KEYED_TOPIC], rejects: "kafka" });
    const crashes = await crashAtEach(scene);
    expect(crashes.filter((moment) => moment.startsWith("after commit topic")).length).toBeGreaterThan(3);
    await expectUndisturbed(scene);
  });

  it.each(sampleOf(inputs, 3))("keeps topics, S3 and files in step through crashes, from %s", async (input) => {
    const outputs = ["s3:out.ndjson", KEYED_TOPIC, "kafka", "out.xlsx"];
    const scene = await createScene({ input, outputs, settings: stepsFor(input) });
    // Each leaves the sinks at different places: one topic ahead, then both, then a transaction open.
    await crashAt(scene, /^after commit topic job-1/, 1);
    await crashAt(scene, /^before record .* (checkpoint|sealed)/, 3);
    await crashAtEach(scene, (moment) => /^(before commit topic job-2|after commit out.xlsx)/.test(moment));
    await expectUndisturbed(scene);
  });
});
