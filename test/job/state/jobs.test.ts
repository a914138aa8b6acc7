import { describe, expect, it, vi } from "vitest";
import { RowmillError } from "../../../src/errors.js";
import { runTask } from "../../../src/job/run-task.js";
import { heldForMs } from "../../../src/job/state/lease.js";
import { at, crashAt, freezeAt, Life, live } from "../../faults/life.js";
import { expectUndisturbed, objectsOf, openUploads } from "../../faults/oracle.js";
import { createScene, KEYED_TOPIC, type Scene, SEVERAL_PARTS, withNewInput } from "../../faults/scene.js";
import { describeWith } from "../../services/available.js";
import { readCommitted } from "../../services/topics.js";

const FILES = { outputs: ["out.ndjson"] };
const CHECKPOINT = /^after record .* checkpoint/;
const notNow = () => new RowmillError("storage_unavailable", "Not now.", { outcome: "retry" });
const tomorrow = () => new Date(Date.now() + 86_400_000);
const failing = (wanted: RegExp) => (moment) => (wanted.test(moment) ? Promise.reject(notNow()) : undefined);
const contextOf = ({ state, storage, settings }: Scene) => ({ state, storage, ...settings });

describe("a job", () => {
  it("is stored once and done once when five workers get it at the same time", async () => {
    const scene = await createScene(FILES);
    const lives = await Promise.all([1, 2, 3, 4, 5].map(() => live(scene, { takesOver: false })));
    expect(lives.flatMap(({ moments }) => moments).filter((each) => each === "after commit out.ndjson")).toHaveLength(
      1,
    );
    expect((await live(scene)).readBytes).toBe(0);
    await expectUndisturbed(scene);
  });

  it("is on the open list until it is closed, whenever its creator dies", async () => {
    const scene = await createScene(FILES);
    await crashAt(scene, "after record job queued");
    expect(await scene.keys("open/")).toEqual([`open/${scene.id}`]);
    await live(scene);
    expect(await scene.keys("open/")).toEqual([]);
  });

  it("is not taken from a worker that holds it, until its lease runs out", async () => {
    const scene = await createScene(FILES);
    const holder = await freezeAt(scene, CHECKPOINT);
    expect(await runTask(scene.id, contextOf(scene))).toMatchObject({ next: "again", because: "held" });
    await scene.expireLeases();
    expect(await runTask(scene.id, contextOf(scene))).toEqual({ next: "nothing" });
    await holder.thaw();
    await expectUndisturbed(scene);
  });

  it("keeps its lease through a step that takes longer than one", async () => {
    const scene = await createScene(FILES);
    async function outlastLease() {
      const { expiresAt } = (await scene.record()).holder;
      const isRenewed = async () => Date.now() > Date.parse(expiresAt) && heldForMs((await scene.record()).holder) > 0;
      await vi.waitUntil(isRenewed, { timeout: 30_000 });
    }
    expect((await live(scene, { leaseMs: 200, at: at(/^before seal/, outlastLease) })).turns).toHaveLength(1);
    await expectUndisturbed(scene);
  });

  it("stops renewing its lease when its turn ends in a record that cannot be written", async () => {
    const scene = await createScene(FILES);
    await crashAt(scene, CHECKPOINT);
    await scene.expireLeases();
    let refusals = 0;
    const upload = () => (
      (refusals = 1),
      Promise.reject(new RowmillError("upload_lost", "Gone.", { outcome: "retry" }))
    );
    const put = (...given) => (refusals-- > 0 ? Promise.reject(notNow()) : scene.state.put(...given));
    const context = { storage: { ...scene.storage, upload }, state: { get: (key) => scene.state.get(key), put } };
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    try {
      await expect(runTask(scene.id, context)).rejects.toThrow("Not now.");
      expect(vi.getTimerCount()).toBe(0);
    } finally {
      vi.useRealTimers();
    }
  });

  it("backs off for longer after each passing fault, and fails after the last attempt", async () => {
    const scene = await createScene(FILES);
    const { turns } = await live(scene, { at: failing(/^before open/), maxAttempts: 4, backoffMs: 40 });
    // A timer may end a moment early, and the turn then gives what is left of the wait.
    const waits = turns.flatMap(({ afterMs }) => (afterMs > 10 ? afterMs : []));
    expect(waits.map((ms) => Math.round(Math.log2(ms / 40)) + 0)).toEqual([0, 1, 2]);
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "storage_unavailable" } });
  });

  it("fails when worker after worker dies on it, but not while each gets further", async () => {
    const [stuck, moving] = [await createScene(FILES), await createScene({ ...FILES, rows: 400 })];
    for (let deaths = 0; deaths < 3; deaths++) {
      await crashAt(stuck, /^before write/);
      await crashAt(moving, CHECKPOINT, 1);
    }
    for (const scene of [stuck, moving]) await live(scene, { maxAttempts: 3 });
    expect(await stuck.report()).toMatchObject({ status: "failed", error: { code: "worker_died" } });
    expect(await objectsOf(stuck)).toEqual({});
    await expectUndisturbed(moving);
  });

  it("is handed back with a checkpoint, at no cost in attempts, however often", async () => {
    const scene = await createScene({ ...FILES, settings: { checkpointBytes: 1 << 30 } });
    const rows = [];
    for (let round = 0; round < 3; round++) {
      const stop = new AbortController();
      await live(scene, { signal: stop.signal, maxAttempts: 1, at: at(/^after write/, () => stop.abort()) });
      const { status, attempts, holder, checkpoint } = await scene.record();
      expect({ status, attempts, holder }).toEqual({ status: "queued", attempts: 0 });
      rows.push(checkpoint.position.row);
    }
    expect(new Set(rows).size).toBe(3);
    await live(scene, { maxAttempts: 1 });
    await expectUndisturbed(scene);
  });

  it("starts anew when forced, and the old run's worker leaves nothing when it wakes", async () => {
    const scene = await createScene(FILES);
    const stale = await freezeAt(scene, "before open out.ndjson");
    expect((await scene.jobs.create(scene.spec, { force: true })).isNew).toBe(false);
    await scene.expireLeases();
    expect((await scene.jobs.create(scene.spec, { force: true })).isNew).toBe(true);
    await live(scene);
    await stale.thaw();
    await expectUndisturbed(scene);
  });

  it("cannot be cancelled once its worker is committing", async () => {
    const scene = await createScene(FILES);
    await live(scene, { at: at("before commit out.ndjson", () => scene.jobs.cancel(scene.id)) });
    await expectUndisturbed(scene);
  });

  it.each(["cancel", "retry", "release"])("that does not exist is an error to %s", async (verb) => {
    const { jobs } = await createScene(FILES);
    for (const id of ["jnone", "../up"]) await expect(jobs[verb](id)).rejects.toMatchObject({ code: "job_missing" });
  });
});

describeWith(["s3", "kafka"], "a job that is cancelled from elsewhere", () => {
  const setup = { ...SEVERAL_PARTS, outputs: ["s3:out.ndjson", "out.csv.gz", KEYED_TOPIC] };
  const heldBy = async (scene) => ({
    files: Object.keys(await objectsOf(scene)).length,
    uploads: (await openUploads(scene)).length,
    tails: (await scene.keys("tails/")).length,
  });
  const NOTHING = { files: 0, uploads: 0, tails: 0 };

  async function cancelled() {
    const scene = await createScene(setup);
    await live(scene, { at: at(CHECKPOINT, () => scene.jobs.cancel(scene.id), 1) });
    expect(await scene.report()).toMatchObject({ status: "cancelled", outputs: [{ rows: 0 }, { rows: 0 }, {}] });
    expect(await heldBy(scene)).toMatchObject({ files: 1, uploads: 1 });
    return scene;
  }

  it("goes on from its checkpoint when it is retried", async () => {
    const scene = await cancelled();
    await scene.jobs.retry(scene.id);
    const { readBytes, faults } = await live(scene);
    expect(faults).toEqual([]);
    expect(readBytes).toBeLessThan(scene.source.sizeBytes / 2);
    await expectUndisturbed(scene);
  });

  it("holds nothing once it is released, and a retry then repeats no row on its topic", async () => {
    const scene = await cancelled();
    await scene.jobs.release(scene.id);
    expect(await heldBy(scene)).toEqual(NOTHING);
    expect(await readCommitted(scene.spec.outputs[2].to.slice("kafka://".length))).not.toEqual([]);
    await scene.jobs.retry(scene.id);
    expect((await live(scene)).faults).toEqual([]);
    await expectUndisturbed(scene);
  });

  it("leaves nothing at all once it has expired", async () => {
    const scene = await cancelled();
    expect(await scene.jobs.expire(new Date(0))).toBe(0);
    expect(await scene.jobs.expire(tomorrow())).toBe(1);
    expect([await heldBy(scene), await scene.keys("jobs/"), await scene.keys("open/")]).toEqual([NOTHING, [], []]);
  });

  it("is noticed by a worker that is between checkpoints", async () => {
    const scene = await createScene({ ...FILES, settings: { checkpointBytes: 1 << 30 } });
    async function cancelAndAwaitRenewal() {
      await scene.jobs.cancel(scene.id);
      const count = life.moments.length;
      await vi.waitUntil(() => life.moments.slice(count).some((each) => each.startsWith("after record")), 30_000);
    }
    const life = new Life(scene, { leaseMs: 150, at: at(/^after write/, cancelAndAwaitRenewal) });
    await life.ended;
    expect((await scene.record()).status).toBe("cancelled");
    expect(Object.keys(await objectsOf(scene))).not.toContain("out.ndjson");
  });
});

describe("expiry", () => {
  it("forgets ended jobs and their claims, and keeps those that are open or held on to", async () => {
    const done = await createScene(FILES);
    await live(done);
    const kept = await withNewInput(done, 50);
    await live(kept);
    const open = await withNewInput(done, 300);
    await crashAt(open, CHECKPOINT);
    expect(await done.jobs.expire(tomorrow(), async ({ id }) => id === kept.id)).toBe(1);
    expect((await done.jobs.ids()).map(({ id }) => id).sort()).toEqual([kept.id, open.id].sort());
    expect(await done.keys("claims/")).toEqual([]);
    await live(open);
    await expectUndisturbed(open);
  });

  it("goes past a job that cannot be freed", async () => {
    const done = await createScene({ ...FILES, settings: { rangeBytes: 2000 } });
    await live(done);
    const stuck = await withNewInput(done, 300);
    await crashAt(stuck, /^after record job.range-0 .* checkpoint/);
    await stuck.jobs.cancel(stuck.id);
    const key = (await stuck.keys(`tasks/${stuck.id}/`)).find((each) => each.includes("range-0"));
    await stuck.state.put(key, Buffer.from("{"), (await stuck.state.get(key)).version);
    expect(await done.jobs.expire(tomorrow())).toBe(1);
    expect((await done.jobs.ids()).map(({ id }) => id)).toEqual([stuck.id]);
  });
});
