import { describe, expect, it } from "vitest";
import { describeWith } from "../services/available.js";
import { at, freezeAt, Life, live, momentsOf } from "./life.js";
import { expectUndisturbed, objectsOf } from "./oracle.js";
import { createScene, KEYED_TOPIC, SEVERAL_PARTS, type Setup } from "./scene.js";
import { sampleOf } from "./soak.js";

/** Another worker does the whole job, and only then does the frozen one wake. */
async function wakeAfterTheEnd(setup: Setup, moment: string | RegExp, skip = 0) {
  const scene = await createScene(setup);
  const stale = await freezeAt(scene, moment, skip);
  await live(scene);
  const records = await scene.records();
  await stale.thaw();
  expect(await scene.records(), `${moment}`).toEqual(records);
  await expectUndisturbed(scene, `${moment}`);
}

/** It wakes while the other is in the middle of the job, and goes on for as long as it can. */
async function wakeMidway(setup: Setup, moment: string | RegExp, midway: RegExp, skip = 0) {
  const scene = await createScene(setup);
  const stale = await freezeAt(scene, moment, skip);
  const successor = new Life(scene, { at: at(midway, "freeze") });
  await successor.frozen();
  const { holder } = await scene.record();
  await stale.thaw();
  expect((await scene.record()).holder?.owner, `${moment}`).toBe(holder?.owner);
  await successor.thaw();
  await expectUndisturbed(scene, `${moment}`);
}

describe("a worker that freezes while it writes files", { timeout: 180_000 }, () => {
  const setup = { rows: 120, outputs: ["out.ndjson", "out.csv.gz"] };

  it("changes nothing if it wakes after another has done the job, whatever step it froze at", async () => {
    for (const moment of sampleOf(await momentsOf(await createScene(setup)), 16)) await wakeAfterTheEnd(setup, moment);
  });

  it("changes nothing if it wakes while another is at work, whatever step it froze at", async () => {
    for (const moment of sampleOf(await momentsOf(await createScene(setup)), 16))
      await wakeMidway(setup, moment, /^before (seal|commit)/);
  });

  it("cannot publish a job that was cancelled meanwhile", async () => {
    const scene = await createScene(setup);
    const stale = await freezeAt(scene, /^before seal/);
    await scene.jobs.cancel(scene.id);
    await stale.thaw();
    expect((await scene.record()).status).toBe("cancelled");
    expect(Object.keys(await objectsOf(scene)).filter((name) => !name.startsWith("."))).toEqual([]);
  });
});

describeWith(["s3"], "a worker that freezes while it uploads", () => {
  const freezes = [
    [/^before write out.ndjson/, 1],
    [/^before write out.ndjson/, 4],
    [/^before put tails/, 1],
    [/^before record .* sealed/, 0],
    [/^before commit out.ndjson/, 0],
  ];

  it.each(sampleOf(freezes, 2))("changes nothing if it froze %s (%i)", async (moment, skip) => {
    await wakeAfterTheEnd(SEVERAL_PARTS, moment, skip);
    await wakeMidway(SEVERAL_PARTS, moment, /^before commit/, skip);
  });
});

describeWith(["kafka"], "a worker that freezes while it writes to a topic", () => {
  const setup: Setup = { outputs: [KEYED_TOPIC], rejects: "kafka" };

  it.each([
    [/^before fence topic job-0/, 0],
    [/^after fence topic job-0/, 0],
    [/^before write topic job-0/, 2],
    [/^after write topic job-0/, 2],
    [/^before commit topic job-0/, 1],
    [/^after commit topic job-0/, 1],
    [/^before commit topic job-rejects/, 1],
  ])("sends no row twice if it froze %s", async (moment, skip) => {
    await wakeAfterTheEnd(setup, moment, skip);
    await wakeMidway(setup, moment, /^after write topic job-0/, skip);
  });
});
