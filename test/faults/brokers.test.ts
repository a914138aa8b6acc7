// A cluster of its own takes long to start, so these are part of `npm run soak`.
import { afterAll, beforeAll, expect, it } from "vitest";
import { Cluster } from "../../src/kafka/cluster.js";
import { TopicDirectory } from "../../src/kafka/topic-directory.js";
import { describeWith } from "../services/available.js";
import { startKafka } from "../services/index.js";
import { at, live } from "./life.js";
import { expectUndisturbed } from "./oracle.js";
import { createScene, KEYED_TOPIC, type Scene } from "./scene.js";
import { IS_SOAK } from "./soak.js";

const SETUP = { rows: 400, outputs: [KEYED_TOPIC, "out.ndjson"], settings: { backoffMs: 20 } };
/** So that a broker that was killed may register again soon. */
const QUICK_SESSIONS = { "broker.heartbeat.interval.ms": 500, "broker.session.timeout.ms": 4000 };

async function leaderPorts({ brokers, spec }: Scene) {
  const cluster = new Cluster({ brokers });
  const finding = new TopicDirectory(cluster).find(spec.outputs[0].to.slice("kafka://".length));
  return new Set((await finding.finally(() => cluster.close())).leaders.map(({ port }) => port));
}

describeWith(["kafka"], "a job on a cluster of two brokers, with a transaction open", () => {
  let kafka;
  beforeAll(async () => {
    kafka = await startKafka({ brokers: 2, properties: QUICK_SESSIONS });
  }, 240_000);
  afterAll(() => kafka?.stop());

  it.runIf(IS_SOAK)("sends each row once when a partition's leader moves", { timeout: 180_000 }, async () => {
    const [staying, leaving] = kafka.nodes;
    const scene = await createScene(SETUP, kafka);
    expect(await leaderPorts(scene)).toContain(leaving.port);
    const { faults } = await live(scene, { at: at(/^after write topic/, leaving.stop, 4) });
    expect(faults).not.toEqual([]);
    expect(await leaderPorts(scene)).toEqual(new Set([staying.port]));
    await expectUndisturbed(scene);
    await leaving.start();
  });

  it.runIf(IS_SOAK)(
    "sends each row once when every broker is killed and started again",
    { timeout: 180_000 },
    async () => {
      const scene = await createScene(SETUP, kafka);
      let restarted;
      async function restart() {
        await Promise.all(kafka.nodes.map((node) => node.kill()));
        restarted = Promise.all(kafka.nodes.map((node) => node.start()));
      }
      const { faults } = await live(scene, { at: at(/^after write topic/, restart, 4) });
      await restarted;
      expect(faults).not.toEqual([]);
      await expectUndisturbed(scene);
    },
  );
});
