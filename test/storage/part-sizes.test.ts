import fc from "fast-check";
import { expect, it } from "vitest";
import { partSizeAt, planAppend } from "../../src/storage/s3/part-sizes.js";

const [MIB, GIB, TIB] = [2 ** 20, 2 ** 30, 2 ** 40];

it.each([1, 5 * MIB, 8 * MIB, 100 * MIB, 9 * GIB])("fits 5 TiB in 10,000 legal parts, starting from %i", (first) => {
  const sizes = Array.from({ length: 10_000 }, (_, index) => partSizeAt(index, first));
  expect(Math.min(...sizes)).toBeGreaterThanOrEqual(5 * MIB);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(5 * GIB);
  expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThanOrEqual(5 * TIB);
});

it("keeps the sizes that saved uploads depend on", () => {
  expect([0, 699, 700, 1400, 9999].map((index) => partSizeAt(index, 8 * MIB) / MIB)).toEqual([8, 8, 16, 32, 1024]);
});

it("appends every byte once, in legal parts, downloading little", () => {
  const tail = fc.oneof(fc.constant(0), fc.nat(8 * MIB));
  const size = fc.oneof(fc.nat(16 * MIB), fc.integer({ min: 0, max: 40 * GIB }));
  const property = fc.property(tail, size, (tailBytes, sizeBytes) => {
    const { downloadBytes, copies } = planAppend(tailBytes, sizeBytes);
    expect(downloadBytes).toBeLessThan(10 * MIB);
    if (copies.length > 0 && tailBytes > 0) expect(tailBytes + downloadBytes).toBe(Math.max(tailBytes, 5 * MIB));
    let at = downloadBytes;
    for (const { startBytes, endBytes } of copies) {
      expect(startBytes).toBe(at);
      expect(endBytes - at).toBeGreaterThanOrEqual(5 * MIB);
      expect(endBytes - at).toBeLessThanOrEqual(5 * GIB);
      at = endBytes;
    }
    expect(at).toBe(sizeBytes);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
