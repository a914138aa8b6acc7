import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { describeWith } from "../services/available.js";
import { startKafka } from "../services/index.js";
import { uniqueName } from "../services/scratch.js";
import { commitRuns, committedValues, connect, fresh, run, targetOf } from "./writers.js";

const PARTITIONS = [0, 1, 2, 3];
const toEachPartition = (value) => PARTITIONS.map((partition) => run(partition, [value]));

describeWith(["kafka"], "a cluster of two brokers", () => {
  let kafka;
  beforeAll(async () => {
    kafka = await startKafka({ brokers: 2 });
  });
  afterAll(() => kafka?.stop());

  it("takes rows on every leader of a topic that was just created", async () => {
    const topics = connect({ brokers: kafka.brokers.slice(1), partitions: PARTITIONS.length });
    for (let round = 0; round < 5; round++) {
      const topic = uniqueName();
      await topics.describe(topic, { create: true });
      await commitRuns(topics, targetOf(topic), toEachPartition("a"));
      expect(await committedValues(topic, { brokers: kafka.brokers })).toHaveLength(PARTITIONS.length);
    }
  });

  it("goes on from the mark when a leader, the only broker of the settings, stops", async () => {
    const topics = connect({ brokers: kafka.brokers.slice(1), partitions: PARTITIONS.length });
    const target = targetOf(uniqueName());
    await topics.describe(target.topic, { create: true });
    const writer = await topics.open(target, fresh());
    await writer.write(toEachPartition("a"));
    await writer.commit(1);
    await writer.write(toEachPartition("lost"));

    await kafka.nodes[1].stop();
    const writing = writer.write(toEachPartition("lost")).then(() => writer.commit(2));
    await expect(writing).rejects.toMatchObject({ outcome: "retry" });
    await writer.close();

    const resumed = await vi.waitFor(() => topics.open(target, { mark: 1, since: new Date() }), 40_000);
    expect(resumed.committedMark).toBe(1);
    await resumed.write(toEachPartition("b"));
    await resumed.commit(2);
    const values = await committedValues(target.topic, { brokers: kafka.brokers });
    expect(values).toEqual(PARTITIONS.flatMap(() => ["a", "b"]));
  });
});
