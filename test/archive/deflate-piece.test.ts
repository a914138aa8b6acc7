import { crc32, inflateRawSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { combineCrc32 } from "../../src/archive/crc32-combine.js";
import { deflatePiece, deflatePieceSync, FINAL_BLOCK } from "../../src/archive/deflate-piece.js";

test("pieces concatenate into one deflate stream, and their CRCs combine into its CRC", async () => {
  const parts = fc.array(fc.uint8Array({ maxLength: 5000, size: "max" }), { maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(parts, fc.nat(9), async (plains, level) => {
      const pieces = await Promise.all(
        plains.map((plain, index) => (index % 2 ? deflatePieceSync : deflatePiece)(plain, level)),
      );
      const whole = Buffer.concat(plains);
      expect(inflateRawSync(Buffer.concat([...pieces.map(({ bytes }) => bytes), FINAL_BLOCK])).equals(whole)).toBe(
        true,
      );
      expect(pieces.reduce((sum, piece) => combineCrc32(sum, piece.crc32, piece.plainBytes), 0)).toBe(crc32(whole));
    }),
    { seed: 1, numRuns: 60 },
  );
});

test("a view of shared memory deflates as a copy of it does", async () => {
  const shared = new Uint8Array(new SharedArrayBuffer(100)).fill(7).subarray(10);
  expect(await deflatePiece(shared, 1)).toEqual(await deflatePiece(Buffer.alloc(90, 7), 1));
});

test("combining holds for lengths past 32 bits", () => {
  const inSteps = [1, 2, 3].reduce((sum) => combineCrc32(sum, 0, 2 ** 31 - 1), 0x12345678);
  expect(combineCrc32(0x12345678, 0, 3 * (2 ** 31 - 1))).toBe(inSteps);
});
