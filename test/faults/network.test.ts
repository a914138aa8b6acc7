import { expect, it, onTestFinished, vi } from "vitest";
import { describeWith } from "../services/available.js";
import { seeded, startHttpProxy, startKafkaProxy } from "../services/index.js";
import { crashAt, type LifeOptions, live } from "./life.js";
import { expectUndisturbed } from "./oracle.js";
import { createScene, KEYED_TOPIC, type Scene, SEVERAL_PARTS, type Setup } from "./scene.js";

const PATIENCE = { patienceMs: 1000 };

/** A rule that breaks one request of each kind: the first, after `skip` of that kind. */
function onceEach(kindOf, kinds: string[], fault, skip = 0) {
  const seen = [];
  return (request) => {
    const kind = kindOf(request);
    seen.push(kind);
    return kinds.includes(kind) && seen.filter((each) => each === kind).length === skip + 1 ? fault : undefined;
  };
}

const brokenKinds = (proxy, kindOf) => [...new Set(proxy.requests.filter(({ fault }) => fault).map(kindOf))].sort();

describeWith(["s3"], "a job behind a bad connection to S3", () => {
  const allOnS3: Setup = { ...SEVERAL_PARTS, inputOn: "s3", stateOn: "s3" };

  function kindOf({ method, path, query }) {
    if (path.includes("/in/")) return `${method} input`;
    if (path.includes("/state/")) return `${method} ${path.includes("/jobs/") ? "record" : "state"}`;
    if (query.partNumber) return "part";
    return method === "POST" ? (query.uploadId ? "complete" : "create") : `${method} output`;
  }

  async function liveBehind(scene: Scene, rule, options?: LifeOptions) {
    const proxy = await startHttpProxy(process.env.AWS_ENDPOINT_URL, rule);
    vi.stubEnv("AWS_ENDPOINT_URL", proxy.url);
    try {
      return { proxy, life: await live(scene, options) };
    } finally {
      vi.unstubAllEnvs();
      await proxy.close();
    }
  }

  it.each(["reset", "503", "drop-reply", "cut"])(
    "is whole if the first try of every request meets a %s",
    async (fault) => {
      const scene = await createScene(allOnS3);
      const broken = new Set();
      const { proxy } = await liveBehind(scene, ({ method, path, query }) => {
        const request = JSON.stringify([method, path, query]);
        return broken.delete(request) ? undefined : broken.add(request) && fault;
      });
      expect(brokenKinds(proxy, kindOf)).toEqual(
        expect.arrayContaining(["GET input", "PUT record", "create", "part", "complete"]),
      );
      // An upload whose creation was never heard of is empty, and nobody can name it.
      if (fault === "drop-reply" || fault === "cut") scene.mayLeakUploads = 2;
      await expectUndisturbed(scene);
    },
  );

  it.each([
    ["stall", ["GET input", "PUT record", "part"]],
    ["stall-body", ["GET input", "GET record"]],
  ])("is whole after a %s", async (fault, kinds) => {
    const scene = await createScene(allOnS3);
    const { proxy } = await liveBehind(scene, onceEach(kindOf, kinds, fault), PATIENCE);
    expect(brokenKinds(proxy, kindOf)).toEqual(kinds);
    // On a busy machine the short patience may also give up on a creation.
    scene.mayLeakUploads = proxy.requests.filter((request) => kindOf(request) === "create").length - 2;
    await expectUndisturbed(scene);
  });

  it("waits out an outage of the output's server, and goes on from its checkpoint", async () => {
    const scene = await createScene(SEVERAL_PARTS);
    let refusals = 0;
    const { life } = await liveBehind(scene, ({ query }) => query.partNumber === "2" && refusals++ < 5 && "503");
    expect(life.faults).toEqual(["storage_unavailable"]);
    expect((await scene.report()).resumes).toBe(1);
    await expectUndisturbed(scene);
  });

  it("fails at once when it is refused, and can be retried", async () => {
    const scene = await createScene(SEVERAL_PARTS);
    const { life } = await liveBehind(
      scene,
      ({ query }) => query.partNumber === "2" && { status: 403, code: "AccessDenied" },
    );
    expect(life.turns).toHaveLength(1);
    expect(await scene.report()).toMatchObject({ status: "failed", error: { code: "access_denied" } });
    await scene.jobs.retry(scene.id);
    await live(scene);
    await expectUndisturbed(scene);
  });

  it.each(["plain CSV", "UTF-16", "Shift_JIS"])("fetches only the rest of %s when it resumes", async (input) => {
    const settings = { blockBytes: 65_536, checkpointBytes: 262_144 };
    const scene = await createScene({ input, rows: 110_000, inputOn: "s3", outputs: ["out.csv"], settings });
    await crashAt(scene, /^after record .* checkpoint/, 11);
    const { offsetBytes } = (await scene.record()).checkpoint.position;
    expect(offsetBytes).toBeGreaterThan(scene.source.sizeBytes / 2);
    const { proxy } = await liveBehind(scene, undefined);
    expect(proxy.bytesToClient).toBe(scene.source.sizeBytes - offsetBytes);
    await expectUndisturbed(scene);
  });
});

describeWith(["kafka"], "a job behind a bad connection to Kafka", () => {
  const setup: Setup = { rows: 400, outputs: ["out.ndjson", KEYED_TOPIC] };
  const WRITES = ["AddOffsetsToTxn", "AddPartitionsToTxn", "EndTxn", "Produce", "TxnOffsetCommit"];
  const apiOf = ({ api }) => api;

  async function expectWholeBehind(rule, options?: LifeOptions) {
    const scene = await createScene(setup);
    const proxy = await startKafkaProxy(scene.brokers[0], rule);
    onTestFinished(proxy.close);
    const life = await live(scene, { brokers: [proxy.address], ...options });
    expect(life.faults).not.toEqual([]);
    await expectUndisturbed(scene);
    return proxy;
  }

  it.each(["reset", "drop-reply", "cut"])("sends each row once if each kind of request meets a %s", async (fault) => {
    const apis = [...WRITES, "InitProducerId", "OffsetFetch"].sort();
    expect(brokenKinds(await expectWholeBehind(onceEach(apiOf, apis, fault, 1)), apiOf)).toEqual(apis);
  });

  it("sends each row once if requests stall", async () => {
    const apis = ["EndTxn", "Produce"];
    expect(brokenKinds(await expectWholeBehind(onceEach(apiOf, apis, "stall", 1), PATIENCE), apiOf)).toEqual(apis);
  });

  it.each(["Produce", "EndTxn"])(
    "sends each row once if a %s arrives after the next attempt has begun",
    async (api) => {
      let [seen, fences, release] = [0, 0, undefined];
      await expectWholeBehind((request) => {
        if (release && request.api === "InitProducerId") fences++;
        if (fences > 0 && request.api === "Produce") release();
        if (request.api === api && ++seen === 2) return new Promise((resolve) => (release = resolve));
      }, PATIENCE);
    },
  );

  it.each([1, 2])("sends each row once under a mix of faults, from seed %i", async (seed) => {
    await expectWholeBehind(seeded(seed, 0.15, ["reset", "drop-reply", "cut"], ({ api }) => WRITES.includes(api)));
  });
});
