import { randomBytes } from "node:crypto";
import { createServer } from "node:net";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { describeWith } from "../services/available.js";
import { freePort, once } from "../services/index.js";
import { plainClient } from "../services/plain-client.js";
import { uniqueName } from "../services/scratch.js";
import { createTopic, readCommitted } from "../services/topics.js";
import { commitRuns, committedValues, connect, fresh, proxyToKafka, run, targetOf } from "./writers.js";

const DAY_MS = 86_400_000;
const isA = (api) => (request) => request.api === api;

describeWith(["kafka"], "describing a topic", () => {
  it("creates a missing topic only when asked, ready to be written at once", async () => {
    const topics = connect({ partitions: 12 });
    const topic = uniqueName();
    expect(await topics.describe(topic, { create: false })).toBeUndefined();
    const shapes = await Promise.all(
      [topics, connect({ partitions: 12 })].map((it) => it.describe(topic, { create: true })),
    );
    expect(shapes.map((shape) => shape.partitions)).toEqual([12, 12]);
    await commitRuns(
      topics,
      targetOf(topic),
      Array.from({ length: 12 }, (_, partition) => run(partition, ["a"])),
    );
    expect(await committedValues(topic)).toHaveLength(12);
  });

  it.each([
    ["it may not be created", { createTopics: false }, uniqueName(), "topic_not_found"],
    ["its name is not allowed", {}, "a/b", "invalid_topic"],
    ["there are too few brokers for its replicas", { replicationFactor: 5 }, uniqueName(), "kafka_refused"],
  ])("fails for good when %s", async (_, settings, topic, code) => {
    await expect(connect(settings).describe(topic, { create: true })).rejects.toMatchObject({ code, outcome: "fail" });
  });

  it("gives the exact size of records that the broker takes", async () => {
    const topics = connect();
    const topic = await createTopic(1, { "max.message.bytes": 3000 });
    const { maxRecordsBytes } = await topics.describe(topic, { create: false });
    const runOfSize = (sizeBytes) => run(0, [randomBytes(sizeBytes - 9)]);
    expect(runOfSize(maxRecordsBytes).bytes).toHaveLength(maxRecordsBytes);
    for (const compression of ["none", "gzip", "snappy", "lz4", "zstd"])
      await commitRuns(topics, targetOf(topic, compression), [runOfSize(maxRecordsBytes)]);
    await expect(commitRuns(topics, targetOf(topic), [runOfSize(maxRecordsBytes + 1)])).rejects.toMatchObject({
      code: "message_too_large",
      outcome: "fail",
    });
    expect(await readCommitted(topic)).toHaveLength(5);
  });

  it.each(["gzip", "snappy", "lz4", "zstd"])("leaves room for the broker's own %s", async (type) => {
    const topics = connect();
    const topic = await createTopic(1, { "max.message.bytes": 3000, "compression.type": type });
    const { maxRecordsBytes } = await topics.describe(topic, { create: false });
    const value = randomBytes(maxRecordsBytes - 9);
    await commitRuns(topics, targetOf(topic), [run(0, [value])]);
    expect(await readCommitted(topic)).toMatchObject([{ value }]);
  });
});

describeWith(["kafka"], "a topic writer", () => {
  it("stores what producer.send stores", async () => {
    const [ours, theirs] = [await createTopic(2), await createTopic(2)];
    const records = [
      { key: "é", value: '{"a":1}', headers: { job: "j", row: "1" } },
      { key: null, value: "" },
      { key: "", value: null },
    ];
    await commitRuns(connect(), targetOf(ours), [run(1, records), run(0, [])]);
    const messages = records.map((record) => ({ ...record, partition: 1 }));
    await (await plainClient("producer")).send({ topic: theirs, messages });
    expect(await readCommitted(ours)).toHaveLength(3);
    expect(await readCommitted(ours)).toEqual(await readCommitted(theirs));
  });

  it("shows rows once they are committed, and never those of a writer that closed first", async () => {
    const topic = await createTopic();
    const topics = connect();
    const writer = await topics.open(targetOf(topic), fresh());
    await writer.write([run(0, ["a"])]);
    expect(await committedValues(topic, { openWaitMs: 100 })).toEqual([]);
    await writer.commit(1);
    await writer.write([run(0, [{ key: Buffer.alloc(4), value: "looks like an abort marker" }, "b"])]);
    await writer.close();
    await commitRuns(topics, targetOf(topic), [run(0, ["c"])]);
    expect(await committedValues(topic)).toEqual(["a", "c"]);
  });

  it("keeps each partition in order while the caller reuses shared memory", async () => {
    const topic = await createTopic(3);
    const writer = await connect().open(targetOf(topic), fresh());
    const memory = new Uint8Array(new SharedArrayBuffer(2 << 20));
    const expected = [[], [], []];
    for (let round = 0, row = 0; round < 30; round++) {
      let end = round;
      const runs = [0, 1, 0, 2, 0].map((partition) => {
        const rows = Array.from({ length: 20 }, () => row++);
        expected[partition].push(...rows);
        const { bytes, count } = run(
          partition,
          rows.map((it) => String(it).padEnd(10_000)),
        );
        memory.set(bytes, end);
        return { partition, count, bytes: memory.subarray(end, (end += bytes.length)) };
      });
      await writer.write(runs);
      memory.fill(0);
      if (round % 15 === 14) await writer.commit(round);
    }
    expect((await committedValues(topic)).map(Number)).toEqual(expected.flat());
  });

  it("commits a mark without rows, in a group that has no lag", async () => {
    const topic = await createTopic();
    const [topics, target] = [connect(), targetOf(topic)];
    await commitRuns(topics, target, [], Number.MAX_SAFE_INTEGER);
    expect((await topics.open(target, fresh())).committedMark).toBe(Number.MAX_SAFE_INTEGER);
    const admin = await plainClient("admin");
    const [{ partitions }] = await admin.fetchOffsets({ groupId: `rowmill.${target.token}`, topics: [topic] });
    expect(partitions).toMatchObject([{ offset: "-1", metadata: expect.stringContaining("rowmill") }]);
  });

  it("is fenced by a newer writer, which it cannot disturb", async () => {
    const topic = await createTopic();
    const target = targetOf(topic);
    const stale = await connect().open(target, fresh());
    await stale.write([run(0, ["a"])]);
    await stale.commit(1);
    await stale.write([run(0, ["stale"])]);

    const newer = await connect().open(target, fresh());
    expect(newer.committedMark).toBe(1);
    await newer.write([run(0, ["b"])]);
    await expect(stale.commit(2)).rejects.toMatchObject({ code: "kafka_fenced", outcome: "retry" });
    await stale.close();
    await newer.commit(2);
    expect(await committedValues(topic)).toEqual(["a", "b"]);
  });

  it("fails with position_lost when a mark should or might have existed", async () => {
    const [topics, target] = [connect(), targetOf(await createTopic())];
    const daysAgo = (days) => new Date(Date.now() - days * DAY_MS);
    const lost = { code: "position_lost", outcome: "fail" };
    await expect(topics.open(target, { mark: 5, since: new Date() })).rejects.toMatchObject(lost);
    await expect(topics.open(target, { mark: 0, since: daysAgo(8) })).rejects.toMatchObject(lost);
    expect((await topics.open(target, { mark: 0, since: daysAgo(3) })).committedMark).toBe(0);

    await commitRuns(topics, target, [], 5);
    expect((await topics.open(target, { mark: 3, since: daysAgo(8) })).committedMark).toBe(5);
    await expect(topics.open(target, { mark: 6, since: new Date() })).rejects.toMatchObject(lost);
    await (await plainClient("admin")).deleteGroups([`rowmill.${target.token}`]);
    await expect(topics.open(target, { mark: 5, since: new Date() })).rejects.toMatchObject(lost);
  });

  it("fails for good on rows without keys in a compacted topic, and on a partition that is gone", async () => {
    const [topics, topic] = [connect(), await createTopic(1, { "cleanup.policy": "compact" })];
    await expect(commitRuns(topics, targetOf(topic), [run(0, ["a"])])).rejects.toMatchObject({
      message: expect.stringContaining("give each row a key"),
      outcome: "fail",
    });
    await expect(commitRuns(topics, targetOf(topic), [run(1, ["a"])])).rejects.toMatchObject({ code: "topic_changed" });
  });

  it("serves many jobs, in turn and at once, on a few connections", async () => {
    const [topic, proxy] = [await createTopic(2), await proxyToKafka()];
    const topics = connect({ brokers: [proxy.address] });
    const job = (index) => commitRuns(topics, targetOf(topic), [run(0, [`${index}`]), run(1, [`${index}`])]);
    for (let index = 0; index < 5; index++) await job(index);
    expect(proxy.requests.filter(isA("ApiVersions"))).toHaveLength(1);
    expect(proxy.requests.filter(isA("Produce"))).toHaveLength(5);
    await Promise.all(Array.from({ length: 20 }, (_, index) => job(index)));
    expect(proxy.requests.filter(isA("ApiVersions"))).toHaveLength(4);
    expect(await committedValues(topic)).toHaveLength(50);
  });
});

describeWith(["kafka"], "a topic writer on a bad network", () => {
  const steps = ["AddPartitionsToTxn", "Produce", "AddOffsetsToTxn", "TxnOffsetCommit", "EndTxn"];
  const cases = [
    ...steps.flatMap((api) => [
      [api, "reset"],
      [api, "drop-reply"],
    ]),
    ["Produce", "stall"],
  ];

  it.each(cases)("reads back a mark that agrees with the rows after %s meets %s", async (api, fault) => {
    const [topic, proxy] = [await createTopic(), await proxyToKafka()];
    const topics = connect({ brokers: [proxy.address], requestTimeoutMs: fault === "stall" ? 3000 : undefined });
    const target = targetOf(topic);
    await commitRuns(topics, target, [run(0, ["a"])], 1);
    const writer = await topics.open(target, fresh());
    proxy.rule = once(isA(api), fault);
    await expect(writer.write([run(0, ["b"])]).then(() => writer.commit(2))).rejects.toMatchObject({
      code: "kafka_connection_lost",
      outcome: "retry",
    });
    await writer.close();

    const committed = api === "EndTxn" && fault === "drop-reply" ? ["a", "b"] : ["a"];
    expect((await topics.open(target, fresh())).committedMark).toBe(committed.length);
    expect(await committedValues(topic)).toEqual(committed);
  });

  it("opens in spite of a lost reply", async () => {
    const [topic, proxy] = [await createTopic(), await proxyToKafka()];
    proxy.rule = once(isA("InitProducerId"), "drop-reply");
    await commitRuns(connect({ brokers: [proxy.address] }), targetOf(topic), [run(0, ["a"])]);
    expect(await committedValues(topic)).toEqual(["a"]);
  });

  it("takes only so much while the broker is silent, and stops waiting when its signal aborts", async () => {
    const [topic, proxy] = [await createTopic(), await proxyToKafka()];
    const stop = new AbortController();
    const writer = await connect({ brokers: [proxy.address] }).open(targetOf(topic), fresh(), stop.signal);
    proxy.rule = once(isA("Produce"), "stall");
    const megabyte = run(0, [Buffer.alloc(1_000_000)]);
    let taken = 0;
    const writing = (async () => {
      for (; taken < 100; taken++) await writer.write([megabyte]);
    })();
    await vi.waitUntil(() => proxy.requests.some(isA("Produce")), 20_000);
    stop.abort(new Error("stopped"));
    await expect(writing).rejects.toBe(stop.signal.reason);
    expect(taken).toBe(12);
    await writer.close();
  });

  it("uses any broker of the list that answers", async () => {
    const [topic, proxy] = [await createTopic(2), await proxyToKafka()];
    const topics = connect({ brokers: [`127.0.0.1:${await freePort()}`, proxy.address] });
    expect(await topics.describe(topic, { create: false })).toMatchObject({ partitions: 2 });
  });
});

describe("without a broker", () => {
  async function serve(onData) {
    const server = createServer((socket) => socket.on("error", () => {}).on("data", () => onData(socket)));
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void server.close());
    return `127.0.0.1:${server.address().port}`;
  }

  it.each([
    ["a closed port", async () => `127.0.0.1:${await freePort()}`],
    ["a silent server", () => serve(() => {})],
    ["a web server", () => serve((socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n"))],
    ["a server that talks nonsense", () => serve((socket) => socket.write(Buffer.of(0, 0, 0, 1, 0)))],
  ])("names %s as unreachable", async (_, start) => {
    const address = await start();
    const describing = connect({ brokers: [address], requestTimeoutMs: 300 }).describe("t", { create: true });
    await expect(describing).rejects.toMatchObject({
      code: "kafka_unreachable",
      message: expect.stringContaining(`Cannot reach Kafka at ${address}`),
    });
  });

  it("stops waiting when the signal aborts", async () => {
    const stop = new AbortController();
    const topics = connect({ brokers: [await serve(() => stop.abort(new Error("stopped")))] });
    await expect(topics.describe("t", { create: true }, stop.signal)).rejects.toThrow("stopped");
  });
});
