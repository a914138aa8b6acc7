import { expect, it, onTestFinished, vi } from "vitest";
import { Cluster } from "../../src/kafka/cluster.js";
import { Coordinator } from "../../src/kafka/coordinator.js";
import { MarkStore } from "../../src/kafka/mark-store.js";
import { describeWith } from "../services/available.js";
import { createTopic } from "../services/topics.js";
import { connect, fresh, proxyToKafka, targetOf } from "./writers.js";

describeWith(["kafka"], "reading a mark", () => {
  it("waits for a transaction that is still changing it", async () => {
    const [target, proxy] = [targetOf(await createTopic()), await proxyToKafka()];
    const writer = await connect({ brokers: [proxy.address] }).open(target, fresh());
    await writer.commit(1);
    let release;
    proxy.rule = ({ api }) => api === "EndTxn" && new Promise((resolve) => (release = resolve));
    const committing = writer.commit(2);
    await vi.waitUntil(() => release, 20_000);

    const cluster = new Cluster({ brokers: [proxy.address] });
    onTestFinished(() => cluster.close());
    const groupId = `rowmill.${target.token}`;
    const marks = new MarkStore(new Coordinator(cluster, 0, "group", groupId), groupId, target.topic);
    proxy.requests.length = 0;
    const reading = marks.read(fresh(), new AbortController().signal);
    await vi.waitUntil(() => proxy.requests.filter(({ api }) => api === "OffsetFetch").length > 1, 20_000);
    release();
    await committing;
    expect(await reading).toBe(2);
  });
});
