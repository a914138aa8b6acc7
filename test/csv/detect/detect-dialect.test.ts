import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { detectDialect } from "../../../src/csv/detect/detect-dialect.js";

const detect = (text, options = {}) => detectDialect(Buffer.from(text), { complete: true, given: {}, ...options });
const repeat = (count, line) => Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");

describe("the delimiter", () => {
  test.each([
    ["commas", "id,name\n1,Ann\n2,Bob\n", ","],
    ["tabs", "id\tname\n1\tLee, Ann\n2\tRay, Bob\n", "\t"],
    ["pipes", "id|name\r1|Ann\r2|Bob", "|"],
    ["a header alone", "id;name;city", ";"],
    ["semicolons among decimal commas", "low;high\n1,5;2,25\n3,5;4,75\n", ";"],
    ["the same with no header", "1,5;2,25;7,1\n3,5;4,75;8,2\n", ";"],
    ["the same with commas in the header", "size, cm;price, EUR\n1,5;2,25\n3,5;4,75\n", ";"],
    ["semicolons beside names with commas", "Lee, Ann;12\nRay, Bob;7\n", ";"],
    ["commas beside lists", "id,tags\n1,a;b;c\n2,d;e;f\n3,g;h;i\n", ","],
    ["semicolons beside lists", "id;tags\n1;a,b,c\n2;d,e,f\n3;g,h,i\n", ";"],
    ["tabs beside lists, with no header", "ann\ta,b,c,d\nbob\te,f,g,h\n", "\t"],
    ["commas beside quoted semicolons", '"a;b;c",1\n"d;e;f",2\n', ","],
    ["titles with commas", "Sales, March\nNorth, South\nBy Ann, Bob\nshop;units\nmill;4\nquay;5\n", ";"],
    ["a long preamble", `${repeat(12, (n) => `Remark number ${n}`)}shop;units\nmill;4\nquay;5\n`, ";"],
    ["very many comments", `${repeat(3000, () => "# one, two, three")}shop|units\nmill|4\n`, "|"],
    ["a header that starts with #", "#id;price\n1;2,5\n2;3,5\n", ";"],
    ["rows that start with #", "hex;name\n#f00;red\n#0f0;green\n", ";"],
    ["rows that mostly omit their last field", "a;b\n1\n2\n3\n4;5\n", ";"],
    ["ragged rows", "a;b;c;d\n1;2\n1;2;3\n1\n1;2;3;4\n", ";"],
    ["a header with semicolons in one name", "id,size;weight,city\n1,2,Rome\n2,3,Oslo\n", ","],
    ["spaces between numbers", "x y z\n1 2.5 3\n4 5.5 6\n", " "],
    ["spaces between quoted fields", 'name city\n"Ann Lee" Rome\n"Bob Ray" "New York"\n', " "],
    ["colons", "root:x:0:0:Root:/root\nann:x:1000:1000:Ann Lee:/home/ann\n", ":"],
    ["a rare mark before quoted fields", '1#"a:""b"";c;d"\n2#"e:""f"";g;h"\n', "#"],
    ["a control character", "id\x01name\n1\x01Ann, B\n", "\x01"],
    ["two pipes", "id||name||city\n1||||Rome\n2||Bob||Oslo\n", "||"],
    ["a longer token", "id~|~name\n1~|~Ann\n2~|~Bob\n", "~|~"],
    ["two colons", "1::Heat::1995\n2::Up::2009\n3::Big::1988\n", "::"],
    ["pipes around empty fields", "id|name|city\n1||Rome\n2||Oslo\n", "|"],
    ["a delimiter of several bytes", "id¦name\n1¦Ann\n", "¦"],
    ["lines longer than the first excerpt", repeat(3, () => "word;".repeat(9000) + "end"), ";"],
  ])("is found for %s", (_, text, delimiter) => {
    expect(detect(text).dialect).toEqual({ delimiter, quote: '"' });
  });

  test.each([
    ["nothing", "", ","],
    ["words", "full name\nAnn Lee\nBob Ray\n", ","],
    ["streets", "address\n12 High Street\n7 Mill Lane\n", ","],
    ["times", "10:30:00\n11:45:10\n", ","],
    ["dates in words", "date of birth\n5 March 2001\n17 June 1999\n", ","],
    ["stamps", "created at\n2024-01-05 10:30\n2024-01-06 11:00\n", ","],
    ["log lines", "10:00:00 INFO start\n10:00:01 WARN is slow\n", ","],
    ["version ranges", "^1.0\n^2.0\n", ","],
    ["links", "http://a.example/x\nhttp://b.example/y\n", ","],
    ["telephone numbers", "phone\n020 7946 0958\n020 7946 0111\n", ","],
    ["numbered items", "item 1\nitem 2\nitem 3\n", ","],
    ["quoted commas", 'name\n"Lee, Ann"\n"Ray, Bob"\n', ","],
    ["decimal commas", "price\n1,5\n22,75\n3,25\n", ";"],
    ["thousands", "amount\n1,200.50\n17.00\n3,400,000.00\n", ";"],
    ["surnames first", "name\nLee, Ann\nRay, Bob\n", ";"],
    ["sentences", "remark\nGood, but late\nFine\nSlow, dear, and cold\nNone\n", ";"],
  ])("cuts no value in one column of %s", (_, text, delimiter) => {
    expect(detect(text).dialect).toEqual({ delimiter, quote: '"' });
  });

  test("is the one that the file's name promises, where the text leaves it open", () => {
    expect(detect("a,b\tc\nd,e\tf\n", { fileName: "x.TSV.gz" }).dialect.delimiter).toBe("\t");
    expect(detect("name\nAnn\n", { fileName: "x.tsv" }).dialect.delimiter).toBe("\t");
    expect(detect("id,name\n1,Ann\n", { fileName: "x.tsv" }).dialect.delimiter).toBe(",");
  });

  test("comes with a warning only when another reading is close", () => {
    expect(detect("1,5\n2,25\n").warnings).toEqual([
      { code: "ambiguous_delimiter", message: expect.stringContaining('read.delimiter: ";"') },
    ]);
    for (const text of ["a,b\n1,5\n2,25\n", "a;b\n1,5;2\n", "name\nAnn Lee\n", "name, city\nAnn, Rome\n"]) {
      expect(detect(text).warnings, text).toEqual([]);
    }
  });

  test.each([
    ["sep=;\r\n", ";"],
    ['"sep=|"\n', "|"],
    ["SEP=\t\n", "\t"],
    ["sep=;;;\n", ";"],
  ])("is taken from the line %j", (hint, delimiter) => {
    expect(detect(`${hint}a,b\n1,2\n`)).toMatchObject({ dialect: { delimiter }, hintBytes: hint.length });
  });

  test("is not misled by a sample that is cut inside quotes", () => {
    expect(detect('id;note\n1;"a,b"\n2;"c,d\ne,f\ng,h', { complete: false }).dialect.delimiter).toBe(";");
  });
});

describe("quoting", () => {
  test.each([
    ["apostrophes around fields", "id,name\n1,'Lee, Ann'\n2,'Ray'\n", { quote: "'" }],
    ["apostrophes in text", "id,name\n1,'s-Hertogenbosch\n2,the boys'\n3,O'Neil\n4,'tis\n", {}],
    ["a few words in apostrophes", `id,name\n${repeat(40, (n) => (n % 20 ? `${n},Ann` : `${n},'Bo'`))}`, {}],
    ["apostrophes inside quotes", `id,list\n1,"'a','b','c'"\n2,"'d','e','f'"\n`, {}],
    ["backslashes before quotes", 'id,note\n1,"a \\"b\\", c"\n2,"d"\n', { escape: "\\" }],
    ["a late backslash", `id,note\n${repeat(9000, (n) => `${n},plain`)}1,"a \\"b\\""\n`, { escape: "\\" }],
    ["paths that end in a backslash", 'path,size\n"C:\\temp\\",1\n"D:\\",2\n', {}],
    ["a space after each delimiter", 'id, name\n1, "Lee, Ann"\n2, Bob\n', { trim: "start" }],
    ["a space before quotes only", 'id,name\n1, "Lee, Ann"\n2,Bob\n', { trim: "start" }],
    ["spaces around each delimiter", "id , name\n1 , Ann\n", { trim: "both" }],
    ["a space in one value", "id,name\n1, Ann\n2,Bob\n", {}],
    ["an unclosed quote", 'id,name\n1,"Ann\n2,Bob\n', {}],
    ["a stray quote above quoted prose", `id,"note\n${repeat(30, (n) => `${n},"a, b, c"`)}`, {}],
  ])("is read right with %s", (_, text, expected) => {
    expect(detect(text).dialect).toEqual({ delimiter: ",", quote: '"', ...expected });
  });

  test("is off, with a warning, in a tab-separated file whose quotes are text", () => {
    const { dialect, warnings } = detect('title\tsize\n"Heroes\t1\nLow\t2\nSingle 12"\t3\n"Who me\t4\n"Ha\t5\n');
    expect(dialect.quote).toBeNull();
    expect(warnings[0].message).toContain("read.quote");
  });
});

test.each([
  ["recur among the data", "# made today\na,b,c\n1,2,3\n# checked, twice\n4,5,6\n", "#"],
  ["are only above the table", "# one\n# two\na,b\n1,2\n", undefined],
  ["may be rows", "id,name\n#1,Ann\n# note\n2,Bob\n# note\n3,Cy\n", undefined],
  ["are inside quotes", 'id,text\n1,"a\n# b\n# c"\n2,d\n', undefined],
])("when # lines %s, the comment mark is %s", (_, text, comment) => {
  expect(detect(text).dialect.comment).toBe(comment);
});

test("given settings are kept, and the others detected", () => {
  const given = { delimiter: "<>", escape: "^", comment: "//", trim: "both" };
  expect(detect("sep=;\na<>'b'\n1<>'c'\n", { given }).dialect).toEqual({ ...given, quote: "'" });
  expect(detect('a;"b"\n', { given: { quote: null, delimiter: undefined } }).dialect).toEqual({
    delimiter: ";",
    quote: null,
  });
  expect(detect("a;b~1;2~", { given: { terminator: "~" } }).dialect.delimiter).toBe(";");
});

test("any bytes give a usable dialect", () => {
  const token = fc.constantFrom(...",;\t|: \"'\\#\n\r\0~a1é", "\r\n", "sep=", "1,5", "||");
  const bytes = fc.oneof(
    fc.uint8Array(),
    fc.array(token, { maxLength: 120, size: "max" }).map((tokens) => Buffer.from(tokens.join(""))),
  );
  fc.assert(
    fc.property(bytes, fc.boolean(), (sample, complete) => {
      const { dialect, hintBytes } = detectDialect(sample, { complete, given: {} });
      expect(dialect.delimiter).toMatch(/^[^\r\n]+$/);
      expect(dialect.delimiter).not.toBe(dialect.quote);
      expect(hintBytes).toBeLessThanOrEqual(sample.length);
    }),
    { seed: 4, numRuns: 1500 },
  );
});

test.each([",", '"', "'", " ", "\n", "#\n", ",'", '\\"', "1 ", ', "', ",;\t|: ^~'\""])(
  "a mebibyte of %j is judged",
  (unit) => {
    expect(detect(unit.repeat((1 << 20) / unit.length), { complete: false }).dialect.delimiter).not.toBe("");
  },
);
