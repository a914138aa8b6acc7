import fc from "fast-check";
import { expect, it } from "vitest";
import { planRequests } from "../../src/kafka/produce-pipeline.js";
import { sequenceAfter } from "../../src/kafka/record-batch.js";

const leaderOf = (partition) => partition % 2;

it("plans requests that keep each partition in order, with one batch of it at most", () => {
  const anyRun = fc.record({ partition: fc.nat(5), bytes: fc.record({ length: fc.nat(5 << 20) }) });
  const property = fc.property(fc.array(anyRun, { maxLength: 30 }), (runs) => {
    const requests = planRequests(runs, leaderOf);
    const byPartition = (a, b) => a.partition - b.partition;
    expect(requests.flatMap((request) => request.runs).sort(byPartition)).toEqual(runs.toSorted(byPartition));
    for (const request of requests) {
      expect(new Set(request.runs.map((run) => run.partition)).size).toBe(request.runs.length);
      expect(request.runs.every((run) => leaderOf(run.partition) === request.leader)).toBe(true);
    }
  });
  fc.assert(property, { seed: 1 });
});

it("puts a leader's partitions in one request", () => {
  const runs = [0, 1, 2, 3].map((partition) => ({ partition, bytes: Buffer.alloc(10) }));
  expect(planRequests(runs, leaderOf).map((request) => request.runs.map((run) => run.partition))).toEqual([
    [0, 2],
    [1, 3],
  ]);
});

it("wraps sequence numbers as the broker does", () => {
  expect([1, 2, 5].map((count) => sequenceAfter(2 ** 31 - 2, count))).toEqual([2 ** 31 - 1, 0, 3]);
});
