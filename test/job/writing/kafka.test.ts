import { expect, test } from "vitest";
import { describeWith } from "../../services/available.js";
import { plainClient } from "../../services/plain-client.js";
import { uniqueName } from "../../services/scratch.js";
import { createTopic, readCommitted, sharedBrokers } from "../../services/topics.js";
import { attempt, AWKWARD_TEXTS, convert, csvOf, linesOf } from "./jobs.js";

const valuesOn = async (topic) => (await readCommitted(topic)).map(({ value }) => JSON.parse(value));
const comparable = (records) =>
  records.map(({ partition, key, value, headers }) => [
    partition,
    key?.toString("hex"),
    String(value),
    Object.entries(headers).join(),
  ]);

const topicExists = async (topic) => (await (await plainClient("admin")).listTopics()).includes(topic);

describeWith(["kafka"], "records", () => {
  const keys = Array.from({ length: 70 }, (_, length) =>
    ["k", "é", "品😀"].map((unit) => unit.repeat(length) + (length % 10)),
  ).flat();

  test.each([
    ["keys", 7, "key", keys],
    ["some empty keys", 1, "key", ["a", "", "b", "", "c"]],
    ["no key", 1, undefined, keys],
  ])("with %s equal those of producer.send", async (_, partitions, key, rowKeys) => {
    const [ours, theirs] = await Promise.all([createTopic(partitions), createTopic(partitions)]);
    const rows = rowKeys.map((text, index) => ({
      key: text,
      text: AWKWARD_TEXTS[index % AWKWARD_TEXTS.length].repeat(index),
    }));
    const { report } = await convert(
      csvOf([["key", "text"], ...rows.map(Object.values)]),
      { outputs: [{ to: `kafka://${ours}`, key }] },
      { blockBytes: 50_000 },
    );
    const messages = rows.map((row, index) => ({
      key: (key && row.key) || null,
      value: JSON.stringify(row),
      headers: { "rowmill-job": report.id, "rowmill-row": String(index + 1) },
    }));
    await (await plainClient("producer")).send({ topic: theirs, messages });
    const records = await readCommitted(ours);
    expect(comparable(records)).toEqual(comparable(await readCommitted(theirs)));
    expect(new Set(records.map(({ partition }) => partition)).size).toBe(partitions);
    expect(report.outputs[0].rows).toBe(rows.length);
    expect(await topicExists(`${ours}.rejects`)).toBe(false);
  });

  test("are partitioned as Java's murmur2 has it", async () => {
    // The hashes that Kafka's own tests give for these keys.
    const hashes = { 21: -973932308, foobar: -790332482, "a-little-bit-long-string": -985981536, abc: 479470107 };
    const topic = await createTopic(11);
    await convert(`k\n${Object.keys(hashes).join("\n")}\n`, { outputs: [{ to: `kafka://${topic}`, key: "k" }] });
    const records = await readCommitted(topic);
    expect(records).toHaveLength(4);
    for (const { key, partition } of records) expect(partition).toBe((hashes[key] & 0x7fffffff) % 11);
  });

  test("with no key are spread by block, and keep their order in each partition", async () => {
    const topic = await createTopic(3);
    await convert(`n\n${linesOf(9000, String)}`, { infer: true, outputs: [`kafka://${topic}`] }, { blockBytes: 1000 });
    const records = await readCommitted(topic);
    const byPartition = [0, 1, 2].map((wanted) =>
      records.filter(({ partition }) => partition === wanted).map(({ value }) => JSON.parse(value).n),
    );
    for (const numbers of byPartition) {
      expect(numbers.length).toBeGreaterThan(0);
      expect(numbers).toEqual(numbers.toSorted((one, other) => one - other));
    }
    expect([records.length, new Set(byPartition.flat()).size]).toEqual([9000, 9000]);
  });

  test("of small jobs with no key do not all go to one partition", async () => {
    const topic = await createTopic(16);
    for (let job = 0; job < 7; job++) await convert("n\n1\n", { outputs: [`kafka://${topic}`] });
    expect(new Set((await readCommitted(topic)).map(({ partition }) => partition)).size).toBeGreaterThan(1);
  });

  test("of an expanded row share its number, and the key is the transform's", async () => {
    const topic = await createTopic();
    const transform = "export default ({ n }) => [1, 2].map((copy) => ({ id: BigInt(n) * 10n ** 17n + BigInt(copy) }))";
    await convert("n\n5\n6\n", { transform, outputs: [{ to: `kafka://${topic}`, key: "id", largeNumbers: "string" }] });
    const ids = ["500000000000000001", "500000000000000002", "600000000000000001", "600000000000000002"];
    expect(
      (await readCommitted(topic)).map(({ key, value, headers }) => [
        String(key),
        JSON.parse(value).id,
        Number(headers["rowmill-row"]),
      ]),
    ).toEqual(ids.map((id, index) => [id, id, index < 2 ? 1 : 2]));
  });

  test.each(["none", "gzip", "snappy", "lz4", "zstd"])(
    "fit a small topic under %s, and so does the reject of one that cannot",
    async (compression) => {
      const topic = await createTopic(1, { "max.message.bytes": 2000 });
      let seed = 1;
      const noise = (length) =>
        Array.from({ length }, () => String.fromCharCode(35 + ((seed = (seed * 48_271) % 2_147_483_647) % 56))).join(
          "",
        );
      const texts = [
        ...Array.from({ length: 300 }, (_, index) => noise(index * 4 + 1)),
        "\x01".repeat(400),
        noise(2_000_000),
        "last",
      ];
      const { report } = await convert(csvOf([["t"], ...texts.map((text) => [text])]), {
        outputs: [{ to: `kafka://${topic}`, compression }],
      });
      expect((await valuesOn(topic)).map(({ t }) => t)).toEqual([...texts.slice(0, 300), "last"]);
      const rejects = await valuesOn(`${topic}.rejects`);
      expect(rejects).toMatchObject(
        [301, 302].map((row) => ({ row, code: "record_too_large", message: expect.stringContaining("cut short") })),
      );
      expect(`"${texts[301]}`.startsWith(rejects[1].raw)).toBe(true);
      expect(report.rejects.to).toBe(`kafka://${topic}.rejects`);
    },
  );

  test("up to the very limit are taken by the broker", async () => {
    const [topic, rejectsTopic] = await Promise.all([1, 2].map(() => createTopic(1, { "max.message.bytes": 1000 })));
    const spec = {
      outputs: [{ to: `kafka://${topic}`, key: "t" }],
      rejects: { to: `kafka://${rejectsTopic}`, max: "100%" },
    };
    const { report } = await convert(`t\n${linesOf(1200, (length) => "x".repeat(length))}`, spec);
    expect(report.rows.written).toBeGreaterThan(300);
    expect(await readCommitted(topic)).toHaveLength(report.rows.written);
    expect(await readCommitted(rejectsTopic)).toHaveLength(1200 - report.rows.written);
  });

  test("go to a missing topic once it is created, unless that is forbidden or the run is dry", async () => {
    const topic = uniqueName("topic");
    const spec = { outputs: [`kafka://${topic}`] };
    const refused = await attempt("a\n1\n", spec, { kafka: { brokers: sharedBrokers(), createTopics: false } });
    expect(refused.report.error?.code).toBe("topic_not_found");
    await convert("a\n1\n", spec, { dryRun: true });
    expect(
      (await attempt("a\n1\n", { outputs: [...spec.outputs, { to: "out.xlsx", widths: { b: 1 } }] })).report.status,
    ).toBe("failed");
    expect(await topicExists(topic)).toBe(false);
    await convert("a\n1\n", spec);
    expect(await valuesOn(topic)).toEqual([{ a: "1" }]);
  });
});
