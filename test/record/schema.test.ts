import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  byColumns,
  byName,
  byPosition,
  encoder,
  field,
  Misfit,
  RawText,
  RowProblem,
  tuple,
} from "../../src/record/index.js";

describe("combinators", () => {
  it("needs a value unless the field is optional or has a default", () => {
    expect(field.int8().decode("").message).toMatch(/empty/);
    expect(field.int8().decode("NA").message).toMatch(/no value/);
    expect(["", " ", "NA", " 5 "].map(field.int8().optional().decode)).toEqual([null, null, null, 5]);
    expect(["", "NA"].map(field.text().optional().decode)).toEqual([null, "NA"]);
    expect(field.int8().default(3).decode("")).toBe(3);
    expect(field.int8().optional().decode("x")).toBeInstanceOf(Misfit);
  });

  it("takes the first of several that fits, in both directions", () => {
    const cell = field.int8().or(field.date()).or(field.boolean());
    expect(["1", "4 Mar 2024", "yes"].map(cell.decode)).toEqual([1, "2024-03-04", true]);
    expect([1, "2024-03-04", true].map((value) => cell.encode(value))).toEqual(["1", "2024-03-04", "true"]);
    expect(cell.decode("x").message).toMatch(/not a number.*not a date.*not true or false/);
  });

  it("keeps raw text and writes it back", () => {
    const cell = field.date().orRaw();
    expect(cell.decode("soon")).toStrictEqual(new RawText("soon", '"soon" is not a date.'));
    expect(cell.encode(cell.decode("soon"))).toBe("soon");
  });

  it("maps values and defaults, and encodes only with a way back", () => {
    const cents = field
      .int32()
      .default(2)
      .map(
        (euros) => euros * 100,
        (value) => value / 100,
      );
    expect([cents.decode("3"), cents.fallback.value, cents.encode(500)]).toEqual([300, 200, "5"]);
    expect(() => field.int8().map(String).encode("1")).toThrow(/only decodes/);
  });

  it("refines in both directions", () => {
    const positive = field.int32().refine((value) => value > 0, "a positive number");
    expect([positive.decode("1"), positive.decode("0").message]).toEqual([1, '"0" is not a positive number.']);
    expect(() => positive.encode(0)).toThrow(/positive/);
  });

  it("turns what a user's own field throws into a misfit", () => {
    const url = field.custom({ decode: (text) => new URL(text), encode: String });
    expect(url.encode(url.decode("http://example.com"))).toBe("http://example.com/");
    expect(url.decode("nope").message).toMatch(/"nope" was refused: Invalid URL/);
    expect(url.optional().decode("")).toBeNull();
  });

  it("never rounds a whole number in JSON", () => {
    expect(field.json().decode("[12345678901234567890]").message).toMatch(/jsonText/);
    expect(field.json().decode('["12345678901234567890", 1e3]')).toEqual(["12345678901234567890", 1000]);
  });

  it.each([
    [field.uint8(), 256],
    [field.int8(), 1.5],
    [field.float(), NaN],
    [field.float(), Infinity],
    [field.date(), "2023-02-29"],
    [field.char(), ""],
    [field.text(), null],
    [field.int32({ nullWords: ["-1"] }), -1],
  ])("refuses to write what it could not read back, case %#", (cell, value) => {
    expect(() => cell.encode(value)).toThrow(expect.objectContaining({ code: "unencodable_value" }));
  });
});

describe("schemas", () => {
  const people = byName({
    name: field.text(),
    age: field.uint8().from("Age (years)"),
    city: field.text().default("Oslo"),
  });

  it("reads any subset by name, and writes in the order declared", () => {
    expect(people.bind(["age years", "x", "NAME"])(["27", "", "John"], 2)).toStrictEqual({
      name: "John",
      age: 27,
      city: "Oslo",
    });
    expect(people.header).toEqual(["name", "Age (years)", "city"]);
    expect(people.encode({ name: "Jane", age: 28, city: "" })).toEqual(["Jane", "28", ""]);
    expect(() => people.encode({ name: "Jane", age: -1, city: "" })).toThrow(/Column "Age \(years\)": "-1"/);
  });

  it("says where a row is wrong", () => {
    const decode = people.bind(undefined);
    expect(decode(["John", "300"], 7)).toBeInstanceOf(RowProblem);
    expect(decode(["John", "300"], 7)).toMatchObject({
      code: "invalid_value",
      value: "300",
      message: 'line 7, column "Age (years)": "300" is not between 0 and 255.',
    });
    expect(decode(["John"], 8)).toMatchObject({ code: "missing_field", line: 8 });
    expect(decode(["John", "1"], 9).city).toBe("Oslo");
  });

  it("reports missing and repeated headers together", () => {
    expect(() => people.bind(["nane", "city", "city"])).toThrow(
      /lacks "name" \(did you mean "nane"\?\), "Age \(years\)"\. "city" matches columns 2, 3/,
    );
    expect(() => people.bind(["John", "27"])).toThrow(/looks like data/);
  });

  it("reads and writes by position and by index", () => {
    const schema = byPosition({ last: field.int8().from(3), first: field.text(), second: field.boolean() });
    const row = schema.bind(["other", "names"])(["a", "no", "skipped", "4"], 1);
    expect(row).toEqual({ last: 4, first: "a", second: false });
    expect([schema.usesHeader, schema.header, schema.encode(row)]).toEqual([
      false,
      ["first", "second", "", "last"],
      ["a", "false", "", "4"],
    ]);
    expect(() => byPosition({ name: field.text(), 2024: field.text() })).toThrow(/to the front/);
  });

  it("reads tuples", () => {
    const pair = tuple(field.text(), field.ignored(), field.int8());
    expect(pair.bind(undefined)(["John", "x", "27"], 1)).toEqual(["John", undefined, 27]);
    expect([pair.header, pair.encode(["Jane", undefined, 28])]).toEqual([undefined, ["Jane", "", "28"]]);
  });

  it("treats __proto__ as a name like any other", () => {
    const schema = byName({ ["__proto__"]: field.json() });
    const row = schema.bind(["__proto__"])(['{"polluted":true}'], 2);
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
    expect([Object.keys(row), schema.encode(row)]).toEqual([["__proto__"], ['{"polluted":true}']]);
  });

  it("encodes by header and accessor", () => {
    const lengths = encoder([
      ["word", (word) => word],
      ["length", (word) => field.int8().encode(word.length)],
    ]);
    expect([lengths.header, lengths.encode("abc")]).toEqual([
      ["word", "length"],
      ["abc", "3"],
    ]);
  });

  it("decodes what it encoded, for any schema and spelling", () => {
    const instant = fc
      .date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true })
      .map((date) => date.toISOString());
    const values = {
      text: fc.string({ unit: "binary", minLength: 1 }),
      char: fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
      bytes: fc.uint8Array({ minLength: 1 }),
      boolean: fc.boolean(),
      int8: fc.integer({ min: -128, max: 127 }),
      uint32: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
      int64: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      integer: fc.bigInt(),
      float: fc.double({ noNaN: true, noDefaultInfinity: true }),
      decimal: fc.stringMatching(/^-?(0|[1-9]\d*)(\.\d+)?$/),
      date: instant.map((text) => text.slice(0, 10)),
      time: instant.map((text) => text.slice(11, -1)),
      timestamp: instant,
      json: fc.json().map((text) => JSON.parse(text)),
    };
    const spelling = fc.constantFrom(
      {},
      { decimal: "," },
      { thousands: ",", dateOrder: "mdy" },
      { timeZone: "Asia/Tokyo", trueWords: ["J"] },
    );
    const column = fc
      .tuple(fc.constantFrom(...Object.keys(values)), spelling, fc.boolean())
      .chain(([type, spelling, optional]) =>
        fc.tuple(
          fc.constant(optional ? field[type](spelling).optional() : field[type](spelling)),
          optional ? fc.option(values[type]) : values[type],
        ),
      );
    const property = fc.property(fc.dictionary(fc.string(), column), (columns) => {
      const part = (index) => Object.fromEntries(Object.entries(columns).map(([name, pair]) => [name, pair[index]]));
      const schema = byName(part(0));
      expect(schema.bind(schema.header.toReversed())(schema.encode(part(1)).toReversed(), 2)).toEqual(part(1));
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });
});

describe("the schema of a job's columns", () => {
  const schema = byColumns([
    { name: "id", from: "Order No", type: "int64", required: true },
    { name: "amount", type: "decimal", decimal: ",", default: 1.5 },
    { name: "note" },
    { name: "shipped", type: "date" },
    { name: "fixed", value: true },
  ]);
  const decode = schema.bind(["Note", "Amount", "order_no"]);

  it("finds columns by name, and writes what it reads back", () => {
    const row = decode(["", "1.234,5", "1"], 2);
    expect(row).toEqual({ id: 1n, amount: "1234.5", note: "", shipped: null, fixed: true });
    expect(schema.header).toEqual(["id", "amount", "note", "shipped", "fixed"]);
    expect(schema.encode(row)).toEqual(["1", "1234,5", "", "", "true"]);
    expect(schema.bind(undefined)(schema.encode(row), 1)).toEqual(row);
  });

  it("applies defaults, and needs required values and columns", () => {
    expect(decode(["x", "", "1"], 2)).toMatchObject({ amount: "1.5" });
    expect(decode(["", "", ""], 2).message).toMatch(/"id".*required/);
    expect(() => schema.bind(["note"])).toThrow(/lacks the required column "Order No"/);
  });

  it("takes a position from 1 where there is no header", () => {
    expect(byColumns([{ name: "n", from: 3, type: "int8" }]).bind(undefined)(["a", "b", "7"], 1)).toEqual({ n: 7 });
  });

  it("refuses a declaration that is wrong for any file", () => {
    expect(() => byColumns([{ name: "n", source: "line" }])).toThrow(/only a job/);
    expect(() => byColumns([{ name: "n", type: "int8", default: 300 }])).toThrow(/does not fit/);
  });
});
