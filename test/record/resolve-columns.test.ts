import { describe, expect, it } from "vitest";
import { fieldOf } from "../../src/record/column-field.js";
import { resolveColumns } from "../../src/record/resolve-columns.js";

/** Resolves a file given as its columns. */
function resolve(file, options = {}) {
  const cells = Object.values(file);
  const sample = Array.from({ length: cells[0]?.length ?? 0 }, (_, row) => cells.map((column) => column[row]));
  return resolveColumns({ infer: false, names: Object.keys(file), hasHeader: true, sample, spelling: {}, ...options });
}

/** The first column's type and values, and the codes of the warnings. */
function read(file, options) {
  const { columns, warnings } = resolve(file, options);
  const { normalize } = fieldOf(columns[0]);
  const values = Object.values(file)[0].map((text) => normalize(text));
  return { type: columns[0].type, values, warnings: warnings.map(({ code }) => code), normalize };
}

const as = (type, more = {}) => ({ declared: [{ name: "a", type }], ...more });
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });
const indices = (file, declared, more) => resolve(file, { declared, ...more }).columns.map(({ index }) => index);
const times = (count, value) => Array(count).fill(value);

describe("finding columns", () => {
  it("takes every column as text, without a look at the sample, when nothing is declared", () => {
    const sample = new Proxy([], { get: () => expect.fail("The sample was read.") });
    expect(resolve({ a: [] }, { sample })).toStrictEqual({
      columns: [{ name: "a", type: "text", inferred: false, required: false, index: 0, spelling: {} }],
      warnings: [],
    });
  });

  it("matches names whatever their case, spacing and order, and prefers an exact match", () => {
    const file = { "Order No.": [], ID: [], id: [], "Q1.1": [], Q11: [], "rate %": [], rate$: [] };
    const declared = ["q11", "id", "order_no", "q1-1", "Rate%"].map((name) => ({ name }));
    expect(indices(file, declared)).toEqual([4, 2, 0, 3, 5]);
    expect(() => indices(file, [{ name: "Id" }])).toThrow(failure("repeated_columns", /"Id" matches columns 2, 3/));
  });

  it("goes by position with no header", () => {
    const file = { column_1: [], column_2: [], column_3: [], column_4: [] };
    const declared = [
      { name: "k", value: 1 },
      { name: "x", type: "ignored" },
      { name: "a" },
      { name: "b", from: 4 },
      { name: "c", from: "column_1" },
    ];
    expect(indices(file, declared, { hasHeader: false })).toEqual([undefined, 1, 3, 0]);
  });

  it("reports all missing required columns together, with suggestions", () => {
    const declared = [{ name: "id" }, { name: "amount", required: true }, { name: "when", required: true }];
    expect(() => resolve({ id: [], amuont: [] }, { declared })).toThrow(
      failure(
        "missing_columns",
        /columns "amount" \(did you mean "amuont"\?\), "when"\. The header has "id", "amuont"/,
      ),
    );
  });

  it("warns of a missing column unless it has a default", () => {
    const declared = [
      { name: "id" },
      { name: "colour" },
      { name: "channel", default: "web" },
      { name: "x", default: null },
    ];
    const { columns, warnings } = resolve({ id: [], color: [] }, { declared });
    expect(columns.map(({ fallback }) => fallback)).toEqual([undefined, undefined, "web", undefined]);
    expect(warnings).toEqual([failure("missing_column", /"colour" \(did you mean "color"/)]);
  });

  it("fails when no sought name is there, and says if the first row is data", () => {
    expect(() => resolve({ x: [] }, as("text"))).toThrow(failure("missing_columns", /none of.*The header has "x"/));
    expect(() => resolve({ Ann: [], "2024-03-04": [] }, as("text"))).toThrow(/looks like data/);
  });

  it("gives constants, defaults and sources their types and canonical text", () => {
    const declared = [
      { name: "a", type: "decimal", default: 1.234 },
      { name: "b", value: true },
      { name: "c", value: "4 Mar 2024", type: "date" },
      { name: "d", source: "line" },
      { name: "e", value: "1,5", type: "float", decimal: "," },
    ];
    const { columns } = resolve({ a: ["1,5"] }, { declared });
    expect(columns.map(({ type, fallback }) => [type, fallback])).toEqual([
      ["decimal", "1.234"],
      ["boolean", "true"],
      ["date", "2024-03-04"],
      ["int64", undefined],
      ["float", "1.5"],
    ]);
    expect(JSON.parse(JSON.stringify(columns))).toStrictEqual(columns);
  });

  it.each([
    [[{ name: "a" }, { name: "a" }], /declared twice/],
    [[{ name: "a", type: "enum" }], /"a": An enum needs/],
    [[{ name: "a", type: "int8", default: 300 }], /default does not fit/],
    [[{ name: "a", from: 0 }], /first column is 1/],
    [[{ name: "a", from: "b", value: 1 }], /only one of/],
  ])("refuses the declaration %j", (declared, message) => {
    expect(() => resolve({ a: [] }, { declared })).toThrow(message);
  });
});

describe("settling spellings", () => {
  it.each([
    ["decimal", { a: ["1,234", "12,5"] }, ["1.234", "12.5"], []],
    ["decimal", { a: ["1,234", "12.5"] }, ["1234", "12.5"], []],
    ["decimal", { a: ["1.234", "12,5 €"] }, ["1234", "12.5"], []],
    ["decimal", { a: ["1.234", "5"] }, ["1.234", "5"], []],
    ["decimal", { a: ["1.234"], b: ["0,5"] }, ["1234"], ["assumed_decimal_mark"]],
    ["decimal", { a: ["1,234"], b: ["0.5"] }, ["1234"], ["assumed_decimal_mark"]],
    ["decimal", { a: ["1.234", "2.345"], host: ["192.168.100.200", "10.0.0.1"] }, ["1.234", "2.345"], []],
    ["int32", { a: ["1,234", "5"] }, ["1234", "5"], ["assumed_decimal_mark"]],
    ["date", { a: ["03/04/2024", "13/04/2024"] }, ["2024-04-03", "2024-04-13"], []],
    ["date", { a: ["03/04/2024", "04/13/2024"] }, ["2024-03-04", "2024-04-13"], []],
    ["date", { a: ["03/04/2024"], b: ["12/31/2024 10:00"] }, ["2024-03-04"], ["assumed_date_order"]],
    ["date", { a: ["03.04.2024"] }, ["2024-04-03"], ["assumed_date_order"]],
    ["date", { a: ["1/31/24"] }, ["2024-01-31"], ["assumed_century"]],
  ])("reads %s in %j", (type, file, values, warnings) => {
    expect(read(file, as(type))).toMatchObject({ values, warnings });
  });

  it.each([
    ["decimal", { a: ["1,234", "5"] }, ",", /"a": "1,234".*decimal: ","/],
    ["decimal", { a: ["1,234"], b: ["0.5"], c: ["0,5"] }, ",", /"1,234"/],
    ["decimal", { a: ["1,234", "1.5", "1,5"] }, ",", /"1,234"/],
    ["decimal", { a: ["1.250", "950"] }, ";", /"1.250"/],
    ["decimal", { a: [...times(50, "1.234"), "1,5"] }, ",", /"1.234"/],
    ["decimal", { a: ["1.234"], b: ["1,2"] }, ",", /"1.234"/],
    ["int32", { a: ["1.000"] }, ",", /"1.000"/],
    ["date", { a: ["03/04/2024", "2024-12-31"] }, ",", /"a": "03\/04\/2024".*dateOrder/],
    ["date", { a: ["03/04/2024", "13/04/2024", "04/13/2024"] }, ",", /dateOrder/],
  ])("does not guess at %s in case %#", (type, file, delimiter, message) => {
    expect(() => resolve(file, as(type, { delimiter }))).toThrow(failure("ambiguous_spelling", message));
    if (type === "int32") return;
    expect(read(file, { infer: true, delimiter }).type).toBe("text");
  });

  it("refuses a later ambiguous value where the sample held no evidence", () => {
    expect(read({ a: ["5"] }, as("decimal")).normalize("1,234").ambiguity).toBe("decimal");
    expect(read({ a: ["2024-01-01"] }, as("date")).normalize("03/04/2024").ambiguity).toBe("dateOrder");
    expect(read({ a: ["5"], b: ["0,5"] }, { infer: true }).normalize("1.234").message).toMatch(/thousands/);
  });

  it("lets a column's options override the job's, and both override the evidence", () => {
    const spelling = { thousands: ".", dateOrder: "mdy" };
    expect(read({ a: ["1.234", "0.5"] }, as("decimal", { spelling })).values[0]).toBe("1234");
    const declared = [{ name: "a", type: "decimal", decimal: "." }];
    expect(resolve({ a: ["1.234"] }, { declared, spelling }).columns[0].spelling).toStrictEqual({ decimal: "." });
  });
});

describe("inference", () => {
  // prettier-ignore
  it.each([
    ["int64", ["1", "", "-20"]], ["int64", ["0", "1"]], ["int64", ["20240304"]], ["int64", ["1,234,567"]], ["int64", [" 1", " 2"]],
    ["decimal", ["1", "2.50"]], ["decimal", ["1", "2,50"]], ["decimal", ["1 234,5"]], ["float", ["1.5", "6.02E+23"]],
    ["boolean", ["TRUE"]], ["boolean", ["yes", "No"]], ["date", ["2024-02-29"]], ["date", ["4 Mar 2024"]], ["date", ["31.01.2024"]],
    ["time", ["09:30", "10:15:20"]], ["timestamp", ["2024-03-04", "2024-03-04 10:00:00"]], ["timestamp", ["1/31/2024", "1/31/2024 9:00"]],
    ["text", ["12345", "01234"]], ["text", ["+4930123456"]], ["text", ["4111111111111111"]], ["text", ["1.5", "4111111111111111"]],
    ["text", ["NO", "NO"]], ["text", ["Y", "N"]], ["text", ["NA", ""]], ["text", ["NA", "DE"]], ["text", ["1.2.10"]], ["text", ["12E3"]],
    ["text", ["1:30"]], ["text", ["2023-02-29"]], ["text", ["555-1234"]], ["text", ["5", "five"]], ["text", []],
  ])("infers %s for %j", (type, a) => {
    expect(read({ a }, { infer: true })).toMatchObject({ type, warnings: [] });
  });

  it.each([
    [["1", "NA"], "int64", "assumed_null_word"],
    [["03/04/2024"], "text", "ambiguous_spelling"],
    [["1,234"], "text", "ambiguous_spelling"],
    [["$5.00"], "text", "left_as_text"],
    [["1/31/24"], "text", "left_as_text"],
    [[...times(20, "1"), "about 5"], "text", "left_as_text"],
  ])("says what it made of case %#", (a, type, code) => {
    expect(read({ a }, { infer: true })).toMatchObject({ type, warnings: [code] });
  });

  it("infers only the columns that have no type, and only a type that the default fits", () => {
    const declared = [{ name: "a" }, { name: "b", type: "text" }, { name: "c", default: "none given" }];
    const { columns } = resolve({ a: ["1"], b: ["1"], c: ["1"] }, { declared, infer: true });
    expect(columns.map(({ type, inferred }) => [type, inferred])).toEqual([
      ["int64", true],
      ["text", false],
      ["text", false],
    ]);
  });

  it("uses the user's words", () => {
    const spelling = { nullWords: ["?"], trueWords: ["J"], falseWords: ["N"] };
    expect(read({ a: ["1", "?"] }, { infer: true, spelling })).toMatchObject({ type: "int64", values: ["1", null] });
    expect(read({ a: ["J", "N"] }, { infer: true, spelling }).values).toEqual(["true", "false"]);
  });
});
