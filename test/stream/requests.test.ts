import { expect, test } from "vitest";
import { chainVendors, type Relay, requestsOf, serve } from "../../src/stream/requests.js";

interface Numbers {
  next(): number;
  skip(count: number): void;
}
interface Sums {
  sum(count: number): number;
}
const askNumbers = requestsOf<Numbers>();
const askSums = requestsOf<Sums>();

function counter() {
  let last = 0;
  return { next: async () => ++last, skip: (count: number) => void (last += count) };
}

function* pair() {
  const first = yield* askNumbers("next");
  yield* askNumbers("skip", 10);
  return [first, yield* askNumbers("next")];
}

const summing: Relay<Sums, Numbers> = {
  *sum(count) {
    let sum = 0;
    for (let index = 0; index < count; index++) sum += yield* askNumbers("next");
    return sum;
  },
};

test("a vendor keeps its state from one job to the next", async () => {
  const vendor = counter();
  expect(await serve(vendor, pair())).toEqual([1, 12]);
  expect(await serve(vendor, pair())).toEqual([13, 24]);
});

test("vendors chain, each making requests of the one before", async () => {
  const sumsOfTwo: Relay<Numbers, Sums> = {
    next: () => askSums("sum", 2),
    async *skip(count) {
      yield* askSums("sum", 2 * count);
    },
  };
  expect(await serve(chainVendors(chainVendors(counter(), summing), sumsOfTwo), pair())).toEqual([1 + 2, 23 + 24]);
});

test("a vendor's error is thrown inside the job, which may recover or clean up", async () => {
  const broken = { ...counter(), skip: () => Promise.reject(new Error("no skipping")) };
  let cleanUps = 0;
  function* careful() {
    try {
      return yield* pair();
    } catch {
      return yield* askNumbers("next");
    } finally {
      cleanUps++;
    }
  }
  expect(await serve(broken, careful())).toBe(2);
  expect(cleanUps).toBe(1);
  await expect(serve(broken, pair())).rejects.toThrow("no skipping");
});

test("a long job does not grow the stack", async () => {
  expect(await serve(chainVendors(counter(), summing), askSums("sum", 100_000))).toBe(5_000_050_000);
});
