import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { lz4 } from "../../src/kafka/lz4.js";
import { snappy } from "../../src/kafka/snappy.js";
import { zstd } from "../../src/kafka/zstd.js";
import { describeWith } from "../services/available.js";
import { createTopic, readCommitted } from "../services/topics.js";
import { commitRuns, committedValues, connect, proxyToKafka, run, targetOf } from "./writers.js";

const COMPRESSIONS = ["gzip", "snappy", "lz4", "zstd"];
const ROWS = Array.from({ length: 12_000 }, (_, id) => JSON.stringify({ id, note: "é".repeat(id % 30) }));

describeWith(["kafka"], "compression", () => {
  it.each(COMPRESSIONS)("writes %s that both the broker's Java and rowmill read", async (compression) => {
    const proxy = await proxyToKafka();
    const topics = connect({ brokers: [proxy.address] });
    const rows = run(0, ROWS);
    const shared = new Uint8Array(new SharedArrayBuffer(rows.bytes.length + 3), 3);
    shared.set(rows.bytes);
    for (const stored of ["uncompressed", "producer"]) {
      const topic = await createTopic(1, { "compression.type": stored });
      await commitRuns(topics, targetOf(topic, compression), [{ ...rows, bytes: shared }]);
      expect(await committedValues(topic)).toEqual(ROWS);
    }
    expect(proxy.bytesToServer / 2).toBeLessThan(rows.bytes.length / 2);
  });

  it.each(COMPRESSIONS)("reads %s as Java writes it", async (compression) => {
    const topic = await createTopic(1, { "compression.type": compression });
    await commitRuns(connect(), targetOf(topic), [run(0, ROWS)]);
    expect(await committedValues(topic)).toEqual(ROWS);
  });

  it("writes LZ4 whose blocks end in any way", async () => {
    const topic = await createTopic(1, { "compression.type": "uncompressed" });
    const endings = Array.from({ length: 20 }, (_, size) =>
      Buffer.from(`${"abcdefgh".repeat(20)}-abcdefgh`.slice(0, 169 - size)),
    );
    const values = [...endings, Buffer.concat([randomBytes(300_000), Buffer.alloc(300_000)])];
    await commitRuns(
      connect(),
      targetOf(topic, "lz4"),
      values.map((value) => run(0, [value])),
    );
    expect(Buffer.concat((await readCommitted(topic)).map((it) => it.value)).equals(Buffer.concat(values))).toBe(true);
  });
});

describe("decompression", () => {
  it.each(Object.entries({ snappy, lz4, zstd }))("of %s stops at its limit", async (_, codec) => {
    const packed = Buffer.from(await codec.compress(Buffer.alloc(500_000)));
    expect(await codec.decompress(packed, 500_000)).toHaveLength(500_000);
    await expect(async () => codec.decompress(packed, 499_999)).rejects.toThrow(/limit|too big/);
  });
});
