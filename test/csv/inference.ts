// Compiled, never run: row types must be inferred with no annotation or cast.
import { createParser, formatCsv, mapCsvFile, parseCsv, parseRow, readCsv, transformCsv, writeCsv } from "rowmill/csv";
import { byName, field, tuple } from "rowmill/record";
import { filter, map, toArray, toBuffer } from "rowmill/stream";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): { is<Expected>(proof: Same<Actual, Expected>): void };

const person = byName({ name: field.text(), age: field.uint8().optional() });
type Person = { name: string; age: number | null };

typeOf(parseCsv("")).is<string[][]>(true);
typeOf(parseCsv("", { header: true })).is<string[][]>(true);
typeOf(parseCsv("", { as: "objects" })).is<Record<string, string>[]>(true);
typeOf(parseRow("", { as: "bytes" })).is<Buffer[]>(true);
typeOf(parseRow("", { as: tuple(field.text(), field.int64()) })).is<[string, bigint]>(true);
typeOf(await toArray<Person[]>()(readCsv(process.stdin, { as: person }).batches())).is<Person[][]>(true);
createParser({ as: person, onRow: (row) => typeOf(row).is<Person>(true) });
createParser({ onRow: (row) => typeOf(row).is<string[]>(true) });

interface Point {
  x: number;
  label?: string;
}
declare const points: Point[];
formatCsv(points);
formatCsv([["John", 27]]);
writeCsv(readCsv("", { as: person }), { as: person });
// @ts-expect-error The age is not a number.
formatCsv([{ name: "John", age: "27" }], { as: person });
// @ts-expect-error A nested object is not a cell.
formatCsv([{ address: { city: "Oslo" } }]);
// @ts-expect-error A string is not a row.
formatCsv(["John"]);

await mapCsvFile("a", "b", (row) => (typeOf(row).is<Person>(true), [row]), {
  read: { as: person },
  write: { as: person },
});
await mapCsvFile("a", "b", (row) => (typeOf(row).is<string[]>(true), [row]));
// @ts-expect-error The rows do not fit the schema that writes them.
await mapCsvFile("a", "b", () => [{ name: 1 }], { write: { as: person } });
await transformCsv(
  "",
  map((row) => (typeOf(row).is<Person>(true), [row.name])),
  toBuffer(),
  { read: { as: person } },
);
await transformCsv(
  "",
  filter((row) => row.age !== null),
  toBuffer(),
  { read: { as: person }, write: { as: person } },
);
