import { copyFileSync, renameSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { RowmillError } from "../../../src/errors.js";
import { at, crashAt, crashAtEach, freezeAt, live, momentsOf } from "../../faults/life.js";
import { expectNothingHeld, expectUndisturbed, objectsOf } from "../../faults/oracle.js";
import { createScene, type Setup, SHARED_TOPIC, withNewInput } from "../../faults/scene.js";
import { IS_SOAK, sampleOf } from "../../faults/soak.js";
import { describeWith } from "../../services/available.js";
import { readCommitted } from "../../services/topics.js";
import { read } from "../../xlsx/workbook-fixtures.js";

/** Three ranges of the usual 200 rows, with a checkpoint in each. */
const CUT = { rangeBytes: 2000, blockBytes: 700, checkpointBytes: 1400 };
const STITCHED = ["out.ndjson", "out.json", "out.csv", "out.csv.gz"];
const MIXED: Setup = { outputs: ["out.ndjson", { to: "parts.csv.gz", parts: true }], settings: CUT };

async function finished(setup: Setup) {
  const scene = await createScene(setup);
  await live(scene);
  await expectUndisturbed(scene);
  return { scene, objects: await objectsOf(scene) };
}

const plain = (objects) =>
  Object.entries(objects).map(([name, bytes]) => [name, `${name.endsWith(".gz") ? gunzipSync(bytes) : bytes}`]);

describeWith(["s3"], "the ranges of a job", () => {
  it.each(["", "s3:"])("are stitched into the objects of a single pass, at %sout", async (place) => {
    const outputs = STITCHED.map((name) => place + name);
    const [cut, whole] = [await finished({ outputs, settings: CUT }), await finished({ outputs })];
    expect((await cut.scene.record()).ranges).toHaveLength(3);
    expect(plain(cut.objects)).toEqual(plain(whole.objects));
    expect((await cut.scene.report()).outputs.map(({ bytes }) => bytes)).toEqual(
      outputs.map((name) => cut.objects[name].length),
    );
  });

  it("are stitched on S3 by server-side copy when they are large enough, through crashes", async () => {
    const large = {
      rows: 4200,
      paddingBytes: 8192,
      outputs: ["s3:out.ndjson"],
      settings: { blockBytes: 8192, checkpointBytes: 1 << 20 },
    };
    const scene = await createScene({ ...large, settings: { ...large.settings, rangeBytes: 50_000 } });
    await crashAt(scene, /^after append .out.ndjson/, 1);
    const { readBytes } = await live(scene);
    expect(readBytes).toBe(0);
    await expectUndisturbed(scene);
    const { objects } = await finished(large);
    expect((await objectsOf(scene))["s3:out.ndjson"].equals(objects["s3:out.ndjson"])).toBe(true);
  });

  it.each(["", "s3:"])("become numbered parts and a manifest, at %sout", async (place) => {
    const outputs = [
      `${place}out.ndjson`,
      ...["p.ndjson", "p.xlsx"].map((name) => ({ to: place + name, parts: true })),
    ];
    const { objects } = await finished({ outputs, settings: CUT });
    const partsOf = (name) =>
      JSON.parse(objects[`${place}${name}.manifest.json`]).parts.map((part) => ({
        ...part,
        content: objects[place + basename(part.address)],
      }));
    expect(partsOf("p.ndjson").map(({ address }) => basename(address))).toEqual(
      [1, 2, 3].map((n) => `p.part-0000${n}.ndjson`),
    );
    expect(Buffer.concat(partsOf("p.ndjson").map(({ content }) => content))).toEqual(objects[`${place}out.ndjson`]);
    for (const { content, rows, bytes } of partsOf("p.xlsx"))
      expect([(await read(content)).rows.length - 1, content.length]).toEqual([rows, bytes]);
  });
});

describe("a job that is cut into ranges of files", () => {
  const durableMoments = async () =>
    (await momentsOf(await createScene(MIXED))).filter((moment) => !/^\w+ (write|save) /.test(moment));

  it("survives one crash at any durable step of its surveys, ranges and join", { timeout: 180_000 }, async () => {
    const moments = await durableMoments();
    for (const stage of ["survey-1", "range-2 running checkpoint", "append", "commit parts.part"])
      expect(moments.join()).toContain(stage);
    for (const moment of sampleOf(moments, 10)) {
      const scene = await createScene(MIXED);
      await crashAt(scene, moment);
      await live(scene);
      await expectUndisturbed(scene, moment);
    }
  });

  it("is unharmed by a worker that froze at any of them", { timeout: 180_000 }, async () => {
    const moments = (await durableMoments()).filter((each) => each.startsWith("before"));
    for (const moment of sampleOf(moments, 8)) {
      const scene = await createScene(MIXED);
      const stale = await freezeAt(scene, moment);
      await live(scene);
      const records = await scene.records();
      await stale.thaw();
      expect(await scene.records(), moment).toEqual(records);
      await expectUndisturbed(scene, moment);
    }
  });

  const removePiece = async (scene) =>
    rmSync(
      join(
        scene.folder,
        "out",
        Object.keys(await objectsOf(scene)).find((name) => /^\.out\.ndjson.*00002\.piece$/.test(name)),
      ),
    );

  it.each([
    /^after record job.range-2 done/,
    /^after append .out.ndjson.job-00001/,
    /^before append .out.ndjson.job-00002/,
  ])("does again only the range whose piece was removed %s", async (moment) => {
    const scene = await createScene(MIXED);
    const { moments } = await live(scene, { at: at(moment, () => removePiece(scene)) });
    const done = moments.flatMap((each) => /^after record job.range-(\d) done/.exec(each)?.[1] ?? []);
    expect(done).toEqual(["0", "1", "2", "1"]);
    await expectUndisturbed(scene);
  });

  it("does a range again if its part proves lost only at the commit", async () => {
    const scene = await createScene(MIXED);
    async function replaceDraftByCopy() {
      const draft = join(
        scene.folder,
        "out",
        Object.keys(await objectsOf(scene)).find((name) => name.startsWith(".parts.part-00002")),
      );
      copyFileSync(draft, `${draft}.copy`);
      renameSync(`${draft}.copy`, draft);
    }
    const { faults } = await live(scene, {
      maxAttempts: 3,
      at: at(/^before commit parts.part-00002/, replaceDraftByCopy),
    });
    expect(faults).toEqual(["upload_lost"]);
    await expectUndisturbed(scene);
  });

  it("fails in the end if a piece is removed every time", async () => {
    const scene = await createScene(MIXED);
    await live(scene, {
      maxAttempts: 3,
      at: async (moment) => void (/^after record job.range-1 done/.test(moment) && (await removePiece(scene))),
    });
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "upload_lost" } });
  });

  it("has one threshold, and past it publishes all its rejects and nothing else", async () => {
    const scene = await createScene({ ...MIXED, spec: { rejects: { max: 5 } } });
    await live(scene);
    expect(await scene.report()).toMatchObject({
      error: { code: "too_many_rejects" },
      rows: { read: 200, rejected: 8 },
    });
    expect(await objectsOf(scene)).toEqual({
      "out.rejects.ndjson": (await finished(MIXED)).objects["out.rejects.ndjson"],
    });
  });

  it("fails with a range that fails, and a retry does only what is left", async () => {
    const scene = await createScene(MIXED);
    const deny = () => Promise.reject(new RowmillError("access_denied", "Denied."));
    await live(scene, { at: at(/^before seal parts.part-00002/, deny) });
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "access_denied" } });
    await scene.jobs.retry(scene.id);
    expect((await live(scene)).moments.join()).not.toMatch(/range-0|survey/);
    await expectUndisturbed(scene);
  });
});

describeWith(["s3", "kafka"], "a job that is cut into ranges of S3 objects and topics", () => {
  const setup: Setup = { outputs: ["s3:out.ndjson", SHARED_TOPIC, { to: "s3:parts.csv", parts: true }], settings: CUT };

  it.runIf(IS_SOAK)("survives a crash at each durable step in turn", { timeout: 180_000 }, async () => {
    const scene = await createScene({ ...setup, rejects: "kafka" });
    const crashes = await crashAtEach(scene, (moment) => /^\w+ (record|commit|append|remove) /.test(moment));
    expect(crashes.length).toBeGreaterThan(60);
    await expectUndisturbed(scene);
  });

  it("holds nothing once it is cancelled and released, and a retry then repeats no row", async () => {
    const scene = await createScene(setup);
    await crashAt(scene, /^after record job.range-1 .* checkpoint/);
    await scene.jobs.cancel(scene.id);
    await scene.jobs.release(scene.id);
    scene.mayLeakUploads = 0;
    expect(await objectsOf(scene)).toEqual({});
    await expectNothingHeld(scene);
    await scene.jobs.retry(scene.id);
    await live(scene);
    await expectUndisturbed(scene);
  });

  it("says how many rows are on the topic when its source is replaced", async () => {
    const scene = await createScene(setup);
    await live(scene, { at: at(/^after record job.range-1 done/, () => withNewInput(scene, 10)) });
    const { error, outputs } = await scene.report();
    expect(error.code).toBe("source_changed");
    expect(outputs[1].rows).toBeGreaterThan(100);
    expect(await readCommitted(outputs[1].to.slice("kafka://".length))).toHaveLength(outputs[1].rows);
    expect(await objectsOf(scene)).toEqual({});
    await expectNothingHeld(scene);
  });
});
