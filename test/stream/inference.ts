// Compiled, never run, by manual.test.ts. No callback here is annotated.
import { expectTypeOf } from "vitest";
import * as s from "../../src/stream/index.js";
import * as t from "../../src/text/index.js";

const numbers = s.range(0, 9);

expectTypeOf(
  await s.run(
    numbers,
    s.map(async (n) => `${n}`),
    s.filter((text) => text.length > 0),
    s.take(2),
    s.batch(2),
    s.toArray(),
  ),
).toEqualTypeOf<string[][]>();
expectTypeOf(
  s.pipe(
    s.from([1, "a"]),
    s.filter((item) => typeof item === "string"),
  ),
).toEqualTypeOf<s.Source<string>>();
expectTypeOf(
  s.pipe(
    numbers,
    s.flatMap((n) => s.from([n > 1])),
    s.intersperse(","),
  ),
).toEqualTypeOf<s.Source<boolean | string>>();
expectTypeOf(
  s.pipe(
    numbers,
    s.mapAccumulate(0, (sum, n) => [sum + n, `${sum}`]),
    s.runLengths(),
  ),
).toEqualTypeOf<s.Source<{ count: number; item: string }>>();
expectTypeOf(s.unfold(1, (n) => (n < 5 ? [`${n}`, n + 1] : undefined))).toEqualTypeOf<s.Source<string>>();
expectTypeOf(s.pipe(s.append<number | s.Flush>(numbers, [s.FLUSH]), s.batch(2))).toEqualTypeOf<s.Source<number[]>>();
expectTypeOf(
  s.pipe(
    numbers,
    s.compose(
      s.map((n) => n + 1),
      s.groupAdjacent((n) => n % 2),
    ),
  ),
).toEqualTypeOf<s.Source<number[]>>();
expectTypeOf(s.pipe(numbers, s.repeatSink(s.compose(s.take(2), s.toArray())))).toEqualTypeOf<s.Source<number[]>>();
expectTypeOf(
  s.pipe(
    numbers,
    s.zipPipes(
      s.map((n) => n > 1),
      s.batch(2),
    ),
  ),
).toEqualTypeOf<s.Source<boolean | number[]>>();
expectTypeOf(
  await s.run(
    numbers,
    s.zipSinks(
      s.first(),
      s.fold("", (text, n) => text + n.toFixed()),
    ),
  ),
).toEqualTypeOf<[number | undefined, string]>();
expectTypeOf(await s.run(s.fromFile("a"), t.decode(), t.lines(), s.toArray(), {})).toEqualTypeOf<string[]>();
expectTypeOf(
  await s.run(
    s.fromFile("a"),
    s.rebuffer(9),
    s.spool((_, lengthBytes) => lengthBytes),
  ),
).toEqualTypeOf<number>();

// @ts-expect-error Numbers are not bytes.
await s.run(numbers, t.decode(), s.drain());
