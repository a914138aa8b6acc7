import { join } from "node:path";
import { expect, it } from "vitest";
import { RowmillError } from "../../../src/errors.js";
import { runJob } from "../../../src/worker/run-job.js";
import { at, crashAtEach, freezeAt, live } from "../../faults/life.js";
import { expectUndisturbed, objectsOf } from "../../faults/oracle.js";
import { createScene, type Scene, type Setup, withNewInput } from "../../faults/scene.js";
import { describeWith } from "../../services/available.js";

/** Fewer than come before the first bad row. */
const CLEAN_ROWS = 20;
const FILE: Setup = { rows: 60, outputs: ["out.ndjson"] };

/** The job for the corrected input of one that has published rejects. */
async function corrected(setup = FILE) {
  const first = await createScene(setup);
  await live(first);
  expect((await first.report()).rows.rejected).toBe(2);
  return withNewInput(first, CLEAN_ROWS);
}

const namesIn = async (scene: Scene) => Object.keys(await objectsOf(scene)).sort();
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const run = (scene: Scene, change = {}, options = {}) =>
  runJob({ ...scene.spec, ...change }, { state: scene.stateAddress, ...options });

describeWith(["s3"], "the rejects of an earlier job, when a job has none,", () => {
  it.each([
    ["a file", FILE],
    ["an S3 object", { ...FILE, outputs: ["s3:out.ndjson"] }],
    ["numbered parts", { ...FILE, outputs: [{ to: "out.ndjson", parts: true }] }],
  ])("are removed if it replaces %s beside them, wherever it crashes", async (_, setup) => {
    const scene = await corrected(setup);
    const crashes = await crashAtEach(scene, (moment) => / (claim|remove|commit) /.test(moment));
    expect(crashes).toContain("after remove out.rejects.ndjson");
    await expectUndisturbed(scene);
  });

  it("are removed by a run with no queue, and not by a dry one", async () => {
    const scene = await corrected();
    await run(scene, {}, { dryRun: true });
    expect(await namesIn(scene)).toEqual(["out.ndjson", "out.rejects.ndjson"]);
    expect(codesOf(await run(scene))).toEqual([]);
    expect(await namesIn(scene)).toEqual(["out.ndjson"]);
  });

  it.each([
    ["they belong to another output", (out) => ({ outputs: [{ to: join(out, "out.csv") }] })],
    ["the spec names their address", (out) => ({ rejects: { to: join(out, "out.rejects.ndjson") } })],
  ])("stay, with a warning, if %s", async (_, changeIn) => {
    const scene = await corrected();
    expect(codesOf(await run(scene, changeIn(join(scene.folder, "out"))))).toEqual(["old_rejects"]);
    expect(await namesIn(scene)).toContain("out.rejects.ndjson");
  });

  it("stay, with a warning, if they may not be deleted", async () => {
    const scene = await corrected();
    const refuse = () => Promise.reject(new RowmillError("access_denied", "No."));
    await live(scene, { at: at("before remove out.rejects.ndjson", refuse) });
    expect(await scene.report()).toMatchObject({ status: "done", warnings: [{ code: "old_rejects" }] });
  });

  it.each(["before claim out.rejects.ndjson", "before remove out.rejects.ndjson"])(
    "are not mistaken for a newer job's by a worker that froze %s",
    async (moment) => {
      const clean = await corrected();
      const stale = await freezeAt(clean, moment);
      const newest = await withNewInput(clean, 100);
      await live(newest);
      await stale.thaw();
      await expectUndisturbed(newest);
    },
  );
});
