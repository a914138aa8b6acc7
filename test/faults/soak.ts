// `npm run soak` runs every series whole, and `npm test` a sample. ROWMILL_TEST_SEED gives another sample.
export const IS_SOAK = process.env.ROWMILL_TEST_SOAK === "1";
export const SEED = Number(process.env.ROWMILL_TEST_SEED ?? 1);

export function randomFrom(state: number): () => number {
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** One from each of `count` equal stretches of the cases, or all of them in the soak. */
export function sampleOf<Case>(cases: Case[], count: number): Case[] {
  if (IS_SOAK || cases.length <= count) return cases;
  const random = randomFrom(SEED);
  const startOf = (index: number) => Math.floor((index * cases.length) / count);
  return Array.from(
    { length: count },
    (_, index) => cases[startOf(index) + Math.floor(random() * (startOf(index + 1) - startOf(index)))],
  );
}
