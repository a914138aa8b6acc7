import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { expect, it, onTestFinished, vi } from "vitest";
import { describeWith } from "../services/available.js";
import { startHttpProxy, startRedis } from "../services/index.js";
import { noteCrash } from "./life.js";
import { expectUndisturbed } from "./oracle.js";
import { fleetFor, heldBy, isClosed, until } from "./processes.js";
import { createScene, KEYED_TOPIC, type Setup, SHARED_TOPIC, withNewInput } from "./scene.js";

vi.setConfig({ testTimeout: 180_000 });

const WHOLE: Setup = {
  ...{ input: "wide CSV", rows: 400, inputOn: "s3", stateOn: "s3" },
  outputs: ["s3:out.ndjson", KEYED_TOPIC, "out.csv.gz"],
  settings: { blockBytes: 65_536, checkpointBytes: 393_216 },
};
const CUT: Setup = {
  ...{ rows: 3000, inputOn: "s3", stateOn: "s3" },
  outputs: ["s3:out.ndjson", SHARED_TOPIC, { to: "s3:parts.csv", parts: true }],
  settings: { blockBytes: 4096, checkpointBytes: 8192, rangeBytes: 30_000 },
};

/** Keeps workers in the middle of their tasks, by holding some of their requests to S3 until it is opened. */
async function startGate(holds: (request) => boolean) {
  let open;
  const opened = new Promise((resolve) => (open = () => resolve(undefined)));
  const held = new Set();
  const proxy = await startHttpProxy(
    process.env.AWS_ENDPOINT_URL,
    (request) => holds(request) && held.add(request.path) && opened,
  );
  onTestFinished(proxy.close);
  return { proxy, held, open, env: { AWS_ENDPOINT_URL: proxy.url } };
}

const pastFirstMegabyte = ({ path, headers }) =>
  path.includes("/in/") && Number(/\d+/.exec(headers.range ?? "0")) >= 1 << 20;

function lateInEachRange() {
  const writes = [];
  return ({ method, path }) =>
    method === "PUT" &&
    /\/tasks\/.*range/.test(path) &&
    writes.push(path) &&
    writes.filter((each) => each === path).length > 4;
}

function connect(url: string) {
  const redis = new Redis(url, { maxRetriesPerRequest: null }).on("error", () => {});
  onTestFinished(() => redis.disconnect());
  return redis;
}

describeWith(["kafka", "redis", "s3"], "worker processes", () => {
  const redis = process.env.REDIS_URL;

  async function midJob(options = {}) {
    const scene = await createScene(WHOLE);
    const gate = await startGate(pastFirstMegabyte);
    const fleet = fleetFor(scene, { ...options, env: gate.env });
    const worker = fleet.start();
    await scene.jobs.create(scene.spec);
    await until(async () => gate.held.size > 0 && (await heldBy(scene, worker))?.checkpoint, worker);
    return { scene, gate, fleet, worker };
  }

  it("change nothing when one is frozen until another has taken over, and then wakes", async () => {
    const { scene, gate, fleet, worker: stale } = await midJob({ redis });
    stale.signal("SIGSTOP");
    gate.open();
    const successor = fleet.start();
    await until(() => isClosed(scene), successor);
    await successor.stop("SIGKILL");
    const records = await scene.records();

    const before = gate.proxy.requests.length;
    stale.signal("SIGCONT");
    // The sweeper only lists, so a request for the record is that of the task.
    await until(() => gate.proxy.requests.slice(before).some(({ path }) => path.includes("/state/jobs/")), stale);
    expect(await stale.stop("SIGTERM")).toBe(0);
    expect(await scene.records()).toEqual(records);
    await expectUndisturbed(scene);
  });

  it.each([
    ["SIGTERM", redis],
    ["SIGINT", false],
  ])("hand a job back on %s, with a checkpoint and at no cost in attempts", async (signal, redis) => {
    const { scene, gate, fleet, worker } = await midJob({ redis });
    // Its download never ends, so it exits only if it does not wait for that.
    expect(await worker.stop(signal), worker.printed).toBe(0);
    const { status, attempts, holder, checkpoint, progress } = await scene.record();
    expect({ status, attempts, holder }).toEqual({ status: "queued", attempts: 0 });
    expect(checkpoint.tally).toEqual(progress.tally);
    gate.open();
    expect(await fleet.start("--drain").exited).toBe(0);
    await expectUndisturbed(scene);
  });

  it("share one S3 object through BullMQ, three of them, though one is killed", async () => {
    const scene = await createScene(CUT);
    const gate = await startGate(lateInEachRange());
    const fleet = fleetFor(scene, { redis, env: gate.env });
    const workers = [fleet.start(), fleet.start(), fleet.start()];
    await fleet.submit();
    const eachHasARange = async () =>
      (await Promise.all(workers.map((worker) => heldBy(scene, worker)))).every(Boolean);
    await until(async () => gate.held.size === 3 && (await eachHasARange()), ...workers);
    await workers.pop().stop("SIGKILL");
    noteCrash(scene);
    gate.open();
    await until(() => isClosed(scene), ...workers);
    await expectUndisturbed(scene);
  });

  it("finish a job in ranges, and one that was waiting, after Redis is flushed", async () => {
    const own = await startRedis();
    onTestFinished(own.stop);
    const scene = await createScene(CUT);
    const gate = await startGate(lateInEachRange());
    const fleet = fleetFor(scene, { redis: own.url, env: gate.env });
    const worker = fleet.start();
    await scene.jobs.create(scene.spec);
    await until(() => gate.held.size > 0, worker);
    const waiting = await scene.jobs.create({ ...scene.spec, outputs: [{ to: `s3://${scene.bucket}/other/out.csv` }] });
    const client = connect(own.url);
    await until(() => client.exists(`bull:${fleet.queue}:${waiting.record.id}`), worker);
    await client.flushall();
    gate.open();
    await until(() => isClosed(scene), worker);
    await expectUndisturbed(scene);
    expect((await scene.jobs.get(waiting.record.id)).status).toBe("done");
  });

  it("do a job once when its message is delivered five times to two of them", async () => {
    const scene = await createScene(WHOLE);
    const gate = await startGate(pastFirstMegabyte);
    const fleet = fleetFor(scene, { redis, env: gate.env });
    const workers = [fleet.start(), fleet.start()];
    const queue = new Queue(fleet.queue, { connection: connect(redis) });
    async function deliver(times: number) {
      const entries = await queue.addBulk(Array.from({ length: times }, () => ({ name: "job", data: scene.spec })));
      return async () => (await Promise.all(entries.map(({ id }) => queue.getJob(id)))).every((entry) => !entry);
    }
    // Twice at once, twice in the middle of the job, and once after its end.
    await deliver(2);
    await until(() => gate.held.size > 0, ...workers);
    await until(await deliver(2), ...workers);
    gate.open();
    await until(() => isClosed(scene), ...workers);
    const done = await scene.record();
    await until(await deliver(1), ...workers);
    expect(await scene.records()).toEqual({ [`jobs/${scene.id}.json`]: done });
    await expectUndisturbed(scene);
  });

  it("go on past a job that fails for good and a record that they cannot read", async () => {
    const replaced = await createScene({ outputs: ["out.ndjson"] });
    await replaced.jobs.create(replaced.spec);
    const tooNew = Buffer.from('{"formatVersion":999}');
    for (const key of ["jobs/jfuture.json", "open/jfuture"]) await replaced.state.put(key, tooNew, undefined);
    const scene = await withNewInput(replaced, 300);
    await scene.jobs.create(scene.spec);
    const worker = fleetFor(scene).start();
    await until(
      async () => `${await scene.keys("open/")}` === "open/jfuture" && worker.printed.includes("record_too_new"),
      worker,
    );
    expect(await replaced.report()).toMatchObject({ status: "failed", error: { code: "source_changed" } });
    expect((await scene.state.get("jobs/jfuture.json")).bytes).toEqual(tooNew);
    await expectUndisturbed(scene);
  });
});
