import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fieldOf } from "../../src/record/column-field.js";
import { FIELD_TYPES } from "../../src/record/column-spec.js";
import { Misfit } from "../../src/record/misfit.js";

const fieldFor = (type, spelling = {}, inferred = false) =>
  fieldOf({ type, spelling, inferred, values: ["red", "Green", "NA"] });

/** Each case is a cell and its canonical text, null, or a pattern for the misfit's message. */
function table(name, field, cases) {
  it.each(cases)(`${name}: %j gives %s`, (text, expected) => {
    const result = field.normalize(text);
    if (expected instanceof RegExp) expect(result instanceof Misfit ? result.message : [result]).toMatch(expected);
    else expect(result).toBe(expected);
  });
}

describe("numbers", () => {
  // prettier-ignore
  table("no spelling", fieldFor("decimal"), [
    ["94.430", "94.430"], ["-0.00", "-0.00"], [" 12 ", "12"], ["+5", "5"], ["007", "7"], ["-00.5", "-0.5"], [".5", "0.5"],
    ["-.5", "-0.5"], ["12.", "12"], ["1.234", "1.234"], ["1,234.5", "1234.5"], ["1,234,567", "1234567"],
    ["12,34,567.8", "1234567.8"], ["1 234.5", "1234.5"], ["1\u202f234", "1234"], ["1'234.50", "1234.50"],
    ["9.443E+01", "94.43"], ["1.50e-3", "0.00150"], ["0.5e1", "5"], ["1E3", "1000"], ["1.5E300", "1.5e+300"],
    ["$1,234.50", "1234.50"], ["-$5", "-5"], ["$-5", "-5"], ["($5.00)", "-5.00"], ["$ (5.00)", "-5.00"], ["5 €", "5"],
    ["USD 12", "12"], ["(12.5)", "-12.5"], ["12.5-", "-12.5"], ["\u22123", "-3"], ["１２．５", "12.5"],
    ["123456789012345678901234567890.123456789", "123456789012345678901234567890.123456789"],
    ["", null], ["  ", null], ["NULL", null], ["n/a", null], ["NaN", null], ["-", null], ["\\N", null],
    ["12,5", /^"12,5" is not a number. If commas are decimal marks, set decimal: ",".$/], ["1.234,5", /decimal: ","/],
    ["1,234", /two ways/], ["-1,234", /two ways/], ["$1,234", /two ways/], ["0,123", /decimal: ","/],
    ...["12%", "50¢", "2²", "1 2", "1,23,4", "1,234 567", "--5", "-5-", "(5", "(-5)", "12.-", ".", "1e", "e5", "0x10", "Infinity",
      "#DIV/0!", "about 5", "$5€", "5 kg", "1.2.3", "- -5"].map((text) => [text, /not a number/]),
  ]);
  // prettier-ignore
  table("decimal commas", fieldFor("decimal", { decimal: "," }), [
    ["12,50", "12.50"], ["1.234", "1234"], ["1,234", "1.234"], ["-1.234.567,8", "-1234567.8"], ["1 234,5 €", "1234.5"],
    ["1,234E+03", "1234"], ["1.5", /decimal: "."/], ["0.123", /decimal: "."/], ["12,-", /not a number/],
  ]);
  table("decimal dots", fieldFor("decimal", { decimal: "." }), [["1,234", "1234"]]);
  table("dots for thousands", fieldFor("decimal", { thousands: "." }), [["1.234,5", "1234.5"]]);
  table("no thousands mark", fieldFor("decimal", { decimal: ",", thousands: "" }), [["1.234", /set thousands: "."/]]);
  // prettier-ignore
  table("own null words", fieldFor("decimal", { nullWords: ["-999", "k.A."] }), [["-999", null], [" K.a.", null], ["NA", /not a/]]);
  // prettier-ignore
  table("float", fieldFor("float"), [["0.1000000000000000055511", "0.1000000000000000055511"], ["1e999", /range/]]);
  // prettier-ignore
  table("int64", fieldFor("int64"), [
    ["12.0", "12"], ["-0", "0"], ["-0.0", "0"], ["1.2E+03", "1200"], ["1e15", "1000000000000000"], ["2.5", /whole/], ["1e99", /whole/],
    ["1.000", /two ways/], ["1.234", /dots group thousands/], ["1.23457E+15", /dropped its last digits/],
  ]);

  it.each([8, 16, 32, 64])("checks the range of %i bits at both ends", (bits) => {
    const count = 2n ** BigInt(bits);
    for (const [type, min] of [
      [`int${bits}`, -count / 2n],
      [`uint${bits}`, 0n],
    ]) {
      const { normalize } = fieldFor(type);
      for (const value of [min, min + count - 1n]) expect(normalize(String(value))).toBe(String(value));
      for (const value of [min - 1n, min + count]) expect(normalize(String(value)).message).toMatch(/not between/);
    }
  });
});

describe("inferred types", () => {
  // prettier-ignore
  table("integer", fieldFor("int64", {}, true), [
    ["2.5", "2.5"], [" 7 ", "7"], ["1.5E+03", "1500"], ["(1.50)", "-1.50"], ["007", /leading zero/], ["+4930123", /plus/],
    ["4111111111111111", /identifier/], ["$5", /currency/], ["12E3", /code/], ["(5)", /code/], ["1.", /code/], ["123 456 789", /code/],
  ]);
  table("commas", fieldFor("decimal", { decimal: "," }, true), [
    ["1.234,5", "1234.5"],
    ["192.168.100.200", /code/],
  ]);
  table("boolean", fieldFor("boolean", {}, true), [
    ["YES", "true"],
    ["1", /not true/],
  ]);
  table("date", fieldFor("date", {}, true), [
    ["20240304", /not a date/],
    ["31/01/24", /century/],
  ]);
});

describe("dates and times", () => {
  // prettier-ignore
  table("date", fieldFor("date"), [
    ...["2024-03-04", "2024-3-4", "2024/03/04", "2024.03.04", "2024. 03. 04.", "2024- 3-04", "2024-03- 4", "20240304", " 2024-03-04 ", "2024年3月4日",
      "4 Mar 2024", "04-MAR-24", "March 4th, 2024", "Monday, March 4, 2024", "4. März 2024", "4 mars 2024", "4 de marzo de 2024",
      "4 mrt. 2024", "4 marca 2024 r.", "4 марта 2024 г.", "04MAR2024", "2024-Mar-04", "2024-03-04 00:00:00", "2024-03-04T00:00:00.000Z",
    ].map((text) => [text, "2024-03-04"]),
    ["31/01/2024", "2024-01-31"], ["1/31/2024", "2024-01-31"], ["04/04/2024", "2024-04-04"], ["1er août 2024", "2024-08-01"],
    ["31/12/68", "2068-12-31"], ["31/12/69", "1969-12-31"], ["2000-02-29", "2000-02-29"], ["0001-01-01", "0001-01-01"],
    ["03/04/2024", /dateOrder: "dmy" for 2024-04-03, or dateOrder: "mdy" for 2024-03-04/], ["24-01-31", /"ymd" for 2024-01-31/],
    ["1900-02-29", /no such day/], ["0000-01-01", /no such day/], ["2024-13-01", /no such day/], ["45355", /dateSerials/],
    ["2024-03-04 10:00", /timestamp/], ["4 jui 2024", /not a date/], ["March 2024", /not a date/], ["1/2/3", /not a date/],
  ]);
  // prettier-ignore
  table("day first", fieldFor("date", { dateOrder: "dmy" }), [
    ["03/04/2024", "2024-04-03"], ["3. 4. 2024", "2024-04-03"], ["2024-03-04", "2024-03-04"], ["Mar 4 2024", "2024-03-04"], ["04/13/2024", /"mdy"/],
  ]);
  table("year first", fieldFor("date", { dateOrder: "ymd" }), [
    ["24/03/04", "2024-03-04"],
    ["24-Mar-04", "2024-03-04"],
  ]);
  // prettier-ignore
  table("1900 serials", fieldFor("timestamp", { dateSerials: 1900 }), [
    ["42929.75", "2017-07-13T18:00:00"], ["42929,4236111111", "2017-07-13T10:10:00"], ["1", "1900-01-01T00:00:00"], ["59", "1900-02-28T00:00:00"],
    ["60", "1900-03-01T00:00:00"], ["61", "1900-03-01T00:00:00"], ["61.9999999999", "1900-03-02T00:00:00"], ["0", /not a/], ["2958466", /not a/],
  ]);
  table("1904 serials", fieldFor("date", { dateSerials: 1904 }), [
    ["0", "1904-01-01"],
    ["41467", "2017-07-13"],
  ]);
  // prettier-ignore
  table("time", fieldFor("time", { dateSerials: 1900 }), [
    ["9:05", "09:05:00"], ["23:59:59,120", "23:59:59.120"], ["12:30 AM", "00:30:00"], ["12:30 p.m.", "12:30:00"], ["3pm", "15:00:00"],
    ["0.75", "18:00:00"], ["24:00", /not a time/], ["10:60", /not a time/], ["13:00 PM", /not a time/], ["10:00Z", /no zone/], ["10", /not a time/],
  ]);
  // prettier-ignore
  table("timestamp", fieldFor("timestamp"), [
    ...["2024-03-04 10:00:00Z", "2024-03-04t10:00:00z", "2024-03-04T10:00Z", "2024-03-04T15:30:00+05:30", "2024-03-04T11:00:00+0100",
      "2024-03-04 05:00:00-05", "2024-03-03T23:00:00-11:00", "2024-03-04 10:00:00 UTC", "20240304T100000Z", "Mon, 04 Mar 2024 10:00:00 GMT",
      "Mon Mar  4 05:00:00 EST 2024", "04/Mar/2024:11:00:00 +0100", "2024-03-04T11:00:00+01:00[Europe/Paris]",
      "Mon Mar 04 2024 11:00:00 GMT+0100 (Central European Standard Time)",
    ].map((text) => [text, "2024-03-04T10:00:00Z"]),
    ["2024-03-04 10:00", "2024-03-04T10:00:00"], ["2024-03-04", "2024-03-04T00:00:00"], ["1/31/2024 3:05 PM", "2024-01-31T15:05:00"],
    ["March 4, 2024 at 3:05\u202fPM", "2024-03-04T15:05:00"], ["2024-01-01T00:30:00.123456780+01:00", "2023-12-31T23:30:00.123456780Z"],
    ["2024-03-04T10:00:00,5Z", "2024-03-04T10:00:00.5Z"], ["2024-03-04 10:00 IST", /not a/], ["2024-03-04T10:00[Europe/Paris]", /not a/],
    ["0001-01-01T00:00:00+01:00", /years 1 to 9999/],
  ]);
  // prettier-ignore
  table("Berlin", fieldFor("timestamp", { timeZone: "Europe/Berlin" }), [
    ["2024-01-15 12:00", "2024-01-15T11:00:00Z"], ["2024-07-15T12:00:00", "2024-07-15T10:00:00Z"], ["2024-07-15T12:00:00Z", "2024-07-15T12:00:00Z"],
    ["2024-03-31 01:59:59", "2024-03-31T00:59:59Z"], ["2024-03-31 03:00", "2024-03-31T01:00:00Z"], ["2024-03-31 02:00", /never occurs/],
    ["2024-10-27 02:00", /occurs twice/], ["2024-10-27 03:00", "2024-10-27T02:00:00Z"],
  ]);
  table("UTC", fieldFor("timestamp", { timeZone: "UTC" }), [["2024-01-15T12:00:00", "2024-01-15T12:00:00Z"]]);

  it("shifts offsets as Date does, in every century", () => {
    const { normalize } = fieldFor("timestamp");
    const dates = fc.date({ min: new Date("0001-01-02"), max: new Date("9999-12-30"), noInvalidDate: true });
    const property = fc.property(dates, fc.constantFrom("+14:00", "-12:00", "+05:45"), (date, offset) => {
      const text = date.toISOString().replace("Z", offset);
      expect(normalize(text)).toBe(new Date(text).toISOString());
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  it.each(["America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia"])("inverts the wall clock of %s", (timeZone) => {
    const { normalize } = fieldFor("timestamp", { timeZone });
    const wallClock = new Intl.DateTimeFormat("sv-SE", { timeZone, dateStyle: "short", timeStyle: "medium" });
    let repeated = 0;
    for (let ms = Date.UTC(2011, 0); ms < Date.UTC(2012, 1); ms += 3_500_000) {
      const result = normalize(wallClock.format(ms));
      if (result instanceof Misfit) repeated++;
      else if (Date.parse(result) !== ms) expect.fail(`${wallClock.format(ms)} gave ${result}`);
    }
    expect(repeated).toBeLessThanOrEqual(4);
  });
});

describe("other types", () => {
  table("text", fieldFor("text"), [
    ["NA", "NA"],
    [" a ", " a "],
    [" ", " "],
    ["", null],
  ]);
  table("text with null words", fieldFor("text", { nullWords: ["NULL"] }), [["NULL", null]]);
  table("char", fieldFor("char"), [
    ["-", "-"],
    ["😀", "😀"],
    [" ", " "],
    ["e\u0301", "é"],
    ["ab", /one character/],
  ]);
  table("bytes", fieldFor("bytes"), [
    ["aGk", "aGk="],
    ["-_8=", "+/8="],
    ["null", "null"],
    ["a", /base64/],
    ["a b c", /base64/],
  ]);
  table("boolean", fieldFor("boolean"), [
    ["TRUE", "true"],
    [" n ", "false"],
    ["1", "true"],
    ["Falsch", "false"],
    ["2", /trueWords/],
  ]);
  table("own words", fieldFor("boolean", { trueWords: ["x"], falseWords: ["-"] }), [
    ["X", "true"],
    ["-", "false"],
    ["yes", /not true/],
  ]);
  table("enum", fieldFor("enum"), [
    ["green ", "Green"],
    ["NA", "NA"],
    ["null", null],
    ["blue", /one of "red", "Green", "NA"/],
  ]);
  // prettier-ignore
  table("json", fieldFor("json"), [
    ['{ "a b":\n [1.10, 12345678901234567890, "\\" ]"] }', '{"a b":[1.10,12345678901234567890,"\\" ]"]}'], ["1 2", /not JSON/], ["{a:1}", /not JSON/],
    ["[".repeat(128) + "]".repeat(128), "[".repeat(128) + "]".repeat(128)], ["[".repeat(129) + "]".repeat(129), /128 deep/],
  ]);

  it.each([
    ["timestamp", { timeZone: "Mars/Olympus" }],
    ["decimal", { decimal: ",", thousands: "," }],
    ["int8", { thousands: "0" }],
    ["boolean", { trueWords: ["x"], falseWords: ["X"] }],
  ])("refuses %s with %j", (type, spelling) => {
    expect(() => fieldFor(type, spelling)).toThrow(expect.objectContaining({ name: "SpecError" }));
  });
});

describe("every field", () => {
  // prettier-ignore
  const spellings = [
    {}, { decimal: "." }, { decimal: "," }, { thousands: "." }, { thousands: " " }, { dateOrder: "mdy", dateSerials: 1900 },
    { timeZone: "Asia/Kolkata" }, { trueWords: ["false"], falseWords: ["true"] },
    { nullWords: ["0"] }, { nullWords: ["0.0"] }, { nullWords: ["FALSE", "0001-01-01", "0001-01-01T00:00:00Z"] },
  ];
  const fields = FIELD_TYPES.flatMap((type) =>
    spellings.flatMap((spelling) =>
      [false, true].map((inferred) => ({ type, spelling, inferred, field: fieldFor(type, spelling, inferred) })),
    ),
  );
  const sample = (arbitrary, numRuns = 200) => fc.sample(arbitrary, { seed: 2, numRuns });
  const instants = sample(fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true }))
    .concat(new Date("0001-01-01"))
    .map((date) => date.toISOString());
  const decimals = [
    ...sample(fc.stringMatching(/^-?(0|[1-9]\d{0,16})(\.\d{1,9})?$/)),
    "0",
    "-0",
    "0.0",
    "1.000",
    "1.234",
  ];

  function textsOf({ form, maxDigits, signed }) {
    if (form === "boolean") return ["true", "false"];
    if (form === "decimal") return decimals;
    if (form === "date") return instants.map((text) => text.slice(0, 10));
    if (form === "timestamp")
      return instants.flatMap((text) => ["Z", ".0Z", ".123456789Z"].map((end) => text.slice(0, 19) + end));
    const sizes = Array.from({ length: maxDigits }, (_, zeros) => [
      "1" + "0".repeat(zeros),
      "9".repeat(zeros + 1),
    ]).flat();
    return ["0", ...sizes, ...(signed ? sizes.map((text) => `-${text}`) : [])];
  }

  it("leaves every text of its fast form as it is", () => {
    const fast = fields.filter(({ field }) => field.fastForm);
    expect(fast.length).toBeGreaterThan(200);
    for (const { field, ...column } of fast) {
      const changed = textsOf(field.fastForm).filter((text) => field.normalize(text) !== text);
      expect(changed, JSON.stringify(column)).toEqual([]);
    }
  });

  it("gives canonical text, which a field with no spelling leaves as it is", () => {
    // prettier-ignore
    const pieces = fc.constantFrom("0", "1", "12", "000", "234", "2024", ".", ",", "-", "+", " ", "e", "(", ")", "$", "/", ":", "Z",
      "2024-03-04", "3/4/2024", "Mar", "T10:30", " 9:05:07", "10:30", "pm", "+01:00", "true", "red", "[", "]", '"');
    const texts = sample(fc.array(pieces, { minLength: 1, maxLength: 5 }), 3000).map((parts) => parts.join(""));
    const shapes = {
      number: /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?$/,
      date: /^\d{4}-\d\d-\d\d$/,
      time: /^\d\d:\d\d:\d\d(\.\d+)?$/,
      timestamp: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?Z?$/,
    };
    for (const { type, field, spelling, inferred } of fields) {
      if (spellings.indexOf(spelling) % 2 === 1 || spelling.nullWords) continue;
      const plain = fieldFor(inferred && type === "int64" ? "decimal" : type);
      const wrong = texts.filter((text) => {
        const canonical = field.normalize(text);
        if (typeof canonical !== "string") return false;
        return plain.normalize(canonical) !== canonical || shapes[field.kind]?.test(canonical) === false;
      });
      expect(wrong, JSON.stringify({ type, spelling, inferred })).toEqual([]);
    }
  });

  it("gets through huge cells", () => {
    const cells = ["1", " ", "1,", "1 ", "=", "[", '"', "1.5 "].map((unit) => `1${unit.repeat(100_000)}!`);
    for (const { field } of fields.filter(
      ({ spelling, type }) => spelling === spellings[0] && !/text|ignored/.test(type),
    )) {
      for (const cell of cells) expect(field.normalize(cell).message.length).toBeLessThan(300);
    }
  });
});
