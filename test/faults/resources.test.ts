import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { lastingFault } from "../../src/storage/file/file-faults.js";
import { describeWith } from "../services/available.js";
import { startHttpProxy, startKafkaProxy } from "../services/index.js";
import { s3Client } from "../services/scratch.js";
import { readCommitted } from "../services/topics.js";
import { at, crashAt, Life, live } from "./life.js";
import { expectNothingHeld, expectUndisturbed, objectsOf, openUploads } from "./oracle.js";
import { createScene, KEYED_TOPIC, type Scene, SEVERAL_PARTS, withNewInput } from "./scene.js";

const MIB = 1 << 20;
const LARGE_STEPS = { blockBytes: 65_536, checkpointBytes: 262_144 };

describeWith(["s3", "kafka"], "a source that changes under a job", () => {
  const changes = {
    replaced: (scene: Scene) => withNewInput(scene, scene.rows + 1),
    deleted: (scene: Scene) => scene.storage.remove(scene.source),
  };
  const cases = [undefined, "s3"].flatMap((inputOn) =>
    Object.keys(changes).map((change) => [inputOn ?? "disk", change]),
  );

  it.each(cases)("fails the job and frees its uploads, if on %s it is %s during the read", async (place, change) => {
    const inputOn = place === "s3" ? place : undefined;
    const outputs = ["out.csv", "s3:out.csv", KEYED_TOPIC];
    const scene = await createScene({ input: "wide CSV", rows: 1000, inputOn, outputs, settings: LARGE_STEPS });
    await live(scene, { at: at(/^after write out.csv/, () => changes[change](scene)) });
    const report = await scene.report();
    expect(report).toMatchObject({ status: "failed", error: { code: "source_changed" } });
    expect(await objectsOf(scene)).toEqual({});
    await expectNothingHeld(scene);
    expect((await readCommitted(report.outputs[2].to.slice("kafka://".length))).length).toBe(report.outputs[2].rows);
  });

  it.each(cases)("fails the job, if on %s it is %s between a crash and the resume", async (place, change) => {
    const scene = await createScene({ ...SEVERAL_PARTS, inputOn: place === "s3" ? place : undefined });
    await crashAt(scene, /^after record .* checkpoint/, 1);
    await changes[change](scene);
    await live(scene);
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "source_changed" } });
    expect([await objectsOf(scene), await openUploads(scene), await scene.keys("tails/")]).toEqual([{}, [], []]);
  });
});

describeWith(["s3", "kafka"], "an unfinished output that is taken away", () => {
  const removals = {
    "a draft file": async (scene: Scene) => {
      for (const name of Object.keys(await objectsOf(scene))) rmSync(join(scene.folder, "out", name));
    },
    "a multipart upload": async (scene: Scene) => {
      for (const { Key, UploadId } of await openUploads(scene))
        await (await s3Client()).abortMultipartUpload({ Bucket: scene.bucket, Key, UploadId });
    },
    "a saved tail": async (scene: Scene) => {
      for (const key of await scene.keys("tails/")) await scene.state.remove(key);
    },
  };

  it.each(Object.keys(removals))("is written again if it is %s, and no row goes to the topic twice", async (kind) => {
    const scene = await createScene({ ...SEVERAL_PARTS, outputs: ["s3:out.ndjson", "out.csv.gz", KEYED_TOPIC] });
    await crashAt(scene, /^after record .* checkpoint/, 1);
    await removals[kind](scene);
    expect((await live(scene)).faults).toEqual(["upload_lost"]);
    await expectUndisturbed(scene);
  });

  it("fails the job in the end if that happens every time", async () => {
    const scene = await createScene({ outputs: ["out.csv"] });
    const sabotage = async (moment) =>
      void (moment === "before commit out.csv" && (await removals["a draft file"](scene)));
    expect((await live(scene, { at: sabotage, maxAttempts: 3 })).turns).toHaveLength(3);
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "upload_lost" } });
    await scene.jobs.retry(scene.id);
    await live(scene);
    await expectUndisturbed(scene);
  });
});

describe("a full disk", () => {
  const mount = (...words) => spawnSync("mount", words).status === 0;

  /** A real one, where this user may mount a tmpfs. Elsewhere its error comes through the storage interface. */
  function smallDisk(folder: string) {
    if (!mount("-t", "tmpfs", "-o", "size=256k", "rowmill-test", folder)) {
      const refuse = () => Promise.reject(lastingFault("ENOSPC", folder, "written"));
      return { kind: "ENOSPC through the interface", at: at(/^before write out.ndjson/, refuse, 20), enlarge() {} };
    }
    onTestFinished(() => void spawnSync("umount", ["--lazy", folder]));
    return { kind: "a tmpfs", enlarge: () => mount("-o", "remount,size=16m", folder) };
  }

  it("fails the job at once and shows no output; with room, a retry goes on from the checkpoint", async ({
    annotate,
  }) => {
    const settings = { blockBytes: 4096, checkpointBytes: 16_384 };
    const scene = await createScene({ rows: 5000, outputs: ["out.ndjson", "out.csv.gz"], settings });
    const disk = smallDisk(join(scene.folder, "out"));
    await annotate(`The full disk is ${disk.kind}.`);
    expect((await live(scene, { at: disk.at })).turns).toHaveLength(1);
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "disk_full" } });
    expect(Object.keys(await objectsOf(scene)).filter((name) => !name.startsWith("."))).toEqual([]);

    disk.enlarge();
    await scene.jobs.retry(scene.id);
    expect((await live(scene)).readBytes).toBeLessThan(scene.source.sizeBytes * 0.9);
    await expectUndisturbed(scene);
  });
});

describeWith(["s3", "kafka"], "a sink that stops taking bytes", () => {
  /** How far a job gets while its sink is held. A job that is merely slow can only make that seem less. */
  async function reachWhileHeld(scene: Scene, holdWith: (hold: () => Promise<void>) => Promise<object>) {
    let [release, isHeld, rows] = [undefined, false, 0];
    const released = new Promise<void>((resolve) => (release = resolve));
    const options = await holdWith(() => ((isHeld = true), released));
    const life = new Life(scene, { ...options, onProgress: (progress) => (rows = progress.rows.written) });
    await vi.waitUntil(() => isHeld, { timeout: 50_000 });
    for (let before; before !== `${rows} ${life.readBytes}`; await sleep(300)) before = `${rows} ${life.readBytes}`;
    const reach = { readBytes: life.readBytes, rows };
    release();
    await life.ended;
    vi.unstubAllEnvs();
    expect((await scene.report()).rows.read).toBe(scene.rows);
    return reach;
  }
  const neverCheckpoints = { checkpointBytes: 1 << 30 };

  it.each([
    ["wide CSV", 3000],
    ["NDJSON", 150_000],
  ])("holds up the reading of %s", async (input, rows) => {
    const scene = await createScene({ input, rows, outputs: ["out.csv"], settings: { ...LARGE_STEPS, threads: 2 } });
    const { readBytes } = await reachWhileHeld(scene, async (hold) => ({ at: at(/^before write/, hold) }));
    expect(scene.source.sizeBytes).toBeGreaterThan(10 * MIB);
    expect(readBytes).toBeLessThanOrEqual(5 * MIB);
  });

  it("is sent at most four parts on S3, while one more is filled", async () => {
    const scene = await createScene({
      ...SEVERAL_PARTS,
      rows: 7000,
      settings: { blockBytes: 4096, ...neverCheckpoints },
    });
    const { rows } = await reachWhileHeld(scene, async (hold) => {
      const proxy = await startHttpProxy(process.env.AWS_ENDPOINT_URL, ({ query }) => query.partNumber && hold());
      onTestFinished(proxy.close);
      vi.stubEnv("AWS_ENDPOINT_URL", proxy.url);
      return {};
    });
    expect(rows * scene.setup.paddingBytes).toBeLessThanOrEqual(25 * MIB);
  });

  it("is sent only a few requests on Kafka", async () => {
    const settings = { blockBytes: 4096, ...neverCheckpoints };
    const scene = await createScene({ rows: 7000, paddingBytes: 8192, outputs: ["kafka"], settings });
    const { rows } = await reachWhileHeld(scene, async (hold) => {
      const proxy = await startKafkaProxy(scene.brokers[0], ({ api }) => api === "Produce" && hold());
      onTestFinished(proxy.close);
      return { brokers: [proxy.address] };
    });
    expect(rows * scene.setup.paddingBytes).toBeLessThanOrEqual(16 * MIB);
  });
});
