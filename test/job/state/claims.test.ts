import { expect, it } from "vitest";
import { crashAt, freezeAt, live, momentsOf } from "../../faults/life.js";
import { expectUndisturbed, objectsOf } from "../../faults/oracle.js";
import { createScene, type Setup, withNewInput } from "../../faults/scene.js";
import { sampleOf } from "../../faults/soak.js";
import { describeWith } from "../../services/available.js";

const IN_PARTS = { outputs: [{ to: "out.ndjson", parts: true }], settings: { rangeBytes: 1500 } };
const SETUPS: Record<string, Setup> = {
  "a file": { rows: 100, outputs: ["out.ndjson"] },
  "an S3 object": { rows: 100, outputs: ["s3:out.ndjson"] },
  "numbered parts": { rows: 100, ...IN_PARTS },
};

/** Two inputs with the same outputs. Both stay readable, so that nothing but the claims stops the older one's job. */
async function rivals(setup: Setup, newerRows = 110) {
  const older = await createScene(setup);
  const newer = await withNewInput(older, newerRows, `${older.folder}/in/newer.csv`);
  older.source.modifiedAt = new Date(0).toISOString();
  for (const { spec, source, jobs } of [older, newer]) await jobs.create(spec, { source, newestWins: true });
  return { older, newer };
}

const supersededWarnings = async (scene) => (await scene.report()).warnings.filter(({ code }) => code === "superseded");

describeWith(["s3"], "two jobs that write one address", () => {
  it.each(Object.keys(SETUPS))(
    "leave %s as the newer version's, wherever the older one's worker froze",
    async (name) => {
      const moments = await momentsOf(await createScene(SETUPS[name]));
      const late = moments.filter((moment) =>
        /^\w+ (commit|claim) [^.]|^after record job running .*sealed held/.test(moment),
      );
      expect(late.length).toBeGreaterThan(8);
      for (const moment of sampleOf(late, 4)) {
        const older = await createScene(SETUPS[name]);
        const stale = await freezeAt(older, moment);
        const newer = await withNewInput(older, 110);
        await live(newer);
        await stale.thaw();
        await expectUndisturbed(newer, moment);
      }
    },
  );

  it.each(Object.keys(SETUPS))("leave %s as the newer input's when the older one's job runs last", async (name) => {
    const { older, newer } = await rivals(SETUPS[name]);
    await live(newer);
    await live(older);
    await expectUndisturbed(newer);
    expect((await older.record()).status).toBe("done");
    expect(await supersededWarnings(older)).toHaveLength(2);
  });

  it("replace the older input's output when they run in order", async () => {
    const { older, newer } = await rivals(SETUPS["a file"]);
    await live(older);
    await live(newer);
    await expectUndisturbed(newer);
  });

  it("keep a stale worker from publishing the draft that its successor wrote again", async () => {
    const { older, newer } = await rivals(SETUPS["a file"]);
    const stale = await freezeAt(older, "before commit out.ndjson");
    await live(newer);
    await crashAt(older, /^after record job running .*sealed held/, 1);
    await stale.thaw();
    await live(older);
    await expectUndisturbed(newer);
  });

  it.each([{}, { rejects: { max: 0 } }])(
    "put no older rejects beside a newer output that has none, with %j",
    async (spec) => {
      const { older, newer } = await rivals({ ...SETUPS["a file"], spec }, 20);
      await live(newer);
      await live(older);
      expect(Object.keys(await objectsOf(newer))).toEqual(["out.ndjson"]);
    },
  );
});
