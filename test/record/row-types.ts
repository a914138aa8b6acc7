// Compiled by types.test.ts, and never run.
import { expectTypeOf } from "vitest";
import { byName, byPosition, field, Misfit, RowProblem, tuple } from "../../src/record/index.js";
import type { JsonValue, RawText, RowOf } from "../../src/record/index.js";

const orders = byName({
  id: field.int64().from("Order No"),
  quantity: field.uint8().default(1),
  amount: field.decimal().optional(),
  size: field.enum(["S", "M"]),
  either: field.int32().or(field.boolean()),
  due: field.date().orRaw(),
  at: field.timestamp().map((text) => new Date(text)),
  even: field.int32().map((value) => (value % 2 === 0 ? value : new Misfit("It is odd."))),
  tag: field.text().refine((text): text is `#${string}` => text.startsWith("#"), "a tag"),
  link: field.custom({ decode: (text) => new URL(text), encode: (url) => url.href }),
  extra: field.json(),
});

expectTypeOf<RowOf<typeof orders>>().toEqualTypeOf<{
  id: bigint;
  quantity: number;
  amount: string | null;
  size: "S" | "M";
  either: number | boolean;
  due: string | RawText;
  at: Date;
  even: number;
  tag: `#${string}`;
  link: URL;
  extra: JsonValue;
}>();

const row = orders.bind(undefined)([], 1);
if (!(row instanceof RowProblem)) expectTypeOf(row.id).toEqualTypeOf<bigint>();

export const pair = tuple(field.text(), field.float().optional());
expectTypeOf<RowOf<typeof pair>>().toEqualTypeOf<[string, number | null]>();

// @ts-expect-error A value of the wrong type cannot be written.
byPosition({ age: field.uint8() }).encode({ age: "27" });
// @ts-expect-error A default has the field's type.
field.enum(["S", "M"]).default("L");
