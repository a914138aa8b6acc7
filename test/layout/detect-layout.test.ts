import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { detectLayout } from "../../src/layout/detect-layout.js";

/** Rows are parted by " / " and cells by commas. A row that starts with "!" is damaged; "!" alone has no fields. */
function layoutOf(text, options = {}) {
  const rows = text.split(" / ").map((row, index) => ({
    fields: row === "!" ? [] : row.replace(/^!/, "").split(","),
    line: index + 1,
    damaged: row.startsWith("!"),
  }));
  const layout = detectLayout(rows, { complete: true, skipGiven: false, ...options });
  return {
    ...layout,
    names: layout.names.join(),
    skipped: layout.skipped.map(({ index }) => index),
    codes: layout.warnings.map(({ code }) => code),
  };
}

describe("a header is found without a warning", () => {
  test.each([
    ["above values", "id,name / 1,Ann", "id,name", []],
    ["above text", "name,city / Ann,Rome / Bob,Oslo", "name,city", []],
    ["alone", "id,name", "id,name", []],
    ["in one column", "name /  / Ann / Bob", "name", []],
    ["in one column with a faulty row", "name / Ann / Bob / Cy,Di", "name", []],
    ["with years for names", "land,2022,2023 / Peru,4.5,1200 / Chad,3,1900", "land,2022,2023", []],
    ["with only years", "2022,2023 / 4.5,12 / 3,19", "2022,2023", []],
    ["with dates for names", "shop,2024-01-01,2024-02-01 / mill,4,5", "shop,2024-01-01,2024-02-01", []],
    ["with steps for names", "n,0.1,0.5,1 / 1,7,3,2 / 2,8,4,1", "n,0.1,0.5,1", []],
    ["with codes for names", "shop,FY2023,FY2024 / mill,4,5", "shop,FY2023,FY2024", []],
    ["with a blank first name", ",name / 0,Ann / 1,Bob", "column_1,name", []],
    ["with a blank name, above text", ",name,city / x,Ann,Rome / y,Bob,Oslo", "column_1,name,city", []],
    ["above a row with words for numbers", "name,a,b / Ann,absent,n/a / Bob,1,2 / Cy,3,4", "name,a,b", []],
    ["above a row that is too long", "name,city / Ann,Rome,x / Bob,Oslo / Cy,Bern", "name,city", []],
    ["that starts with #", "# id,name / 1,Ann", "# id,name", []],
    ["that starts with #, above text", "# by Ann / #name,city / Ann,Rome / Bob,Oslo", "#name,city", [0]],
    ["that starts with #, in one column", "# of items / 1 / 2", "# of items", []],
    ["below a title", "Stock list / id,name / 1,Ann", "id,name", [0]],
    ["below a padded title", "Stock,, / ,, / id,name,city / 1,Ann,Rome", "id,name,city", [0]],
    ["below a title, above text", "Staff / name,city / Ann,Rome", "name,city", [0]],
    ["below a padded title, above text", "Staff list, / name,city / Ann,Rome", "name,city", [0]],
    ["below a title, with no rows", "Staff list /  / name,city", "name,city", [0]],
    ["below a title with a comma", "Sales, March / id,name,city / 1,Ann,Rome", "id,name,city", [0]],
    ["below a title, in one column", "Prices today /  / price / 1 / 2 / 3 / 4", "price", [0]],
    ["below a date", "2024-03-01 / id,name / 1,Ann / 2,Bob", "id,name", [0]],
    [
      "below metadata",
      "Bank,Hill / Account,123 / Balance,55 /  / day,what,sum / 2024-01-05,tea,4",
      "day,what,sum",
      [0, 1, 2],
    ],
    [
      "below padded metadata",
      "Account,123, / From,2024-01-01, / day,what,sum / 2024-01-05,tea,4",
      "day,what,sum",
      [0, 1],
    ],
    ["below metadata as wide", "Site,North / Unit,kg /  / day,mass / 2024-01-05,4 / 2024-01-06,5", "day,mass", [0, 1]],
    ["below metadata, above text", "Owner,Ann /  / name,city,role / Bob,Oslo,cook", "name,city,role", [0]],
    ["below comments", "# made today, by Ann / # v2 / name,city / Ann,Rome", "name,city", [0, 1]],
    ["below a comment as wide", "# made today, by Ann / name,city / Ann,Rome", "name,city", [0]],
    ["below comments, in one column", "# Source: mill / name / Ann", "name", [0]],
    ["in a code fence", "```csv / name / Ann / ```", "name", [0]],
    ["above a second, wider table", "a,b / 1,2 / 3,4 /  / x,y,z / 5,6,7", "a,b", []],
  ])("%s", (_, text, names, skipped) => {
    const firstDataIndex = text.split(" / ").findIndex((row, index) => !skipped.includes(index) && /\w/.test(row)) + 1;
    expect(layoutOf(text)).toMatchObject({ names, skipped, firstDataIndex, headerRows: 1, codes: [] });
  });
});

test.each(["name, / Ann,x / Bob,y", "Staff list /  / name / Ann"])(
  "a header that may be a title is kept, with a warning: %s",
  (text) => {
    expect(layoutOf(text)).toMatchObject({ header: true, firstDataIndex: 1, codes: ["uncertain_header"] });
  },
);

describe("a first row is kept as data, with a warning", () => {
  test.each([
    ["of numbers", "1,2 / 3,4", 0],
    ["alone", "1,Ann,2024-01-05", 0],
    ["with a year", "Ann,1999 / Bob,1500", 0],
    ["with years like those below", "Ann,2001,2004 / Bob,1999,2003", 0],
    ["with an address", "Ann,ann@example.com / Bob,bob@example.com", 0],
    ["with a column's usual word", "Ann,open / Bob,open / Cy,shut / Di,open", 0],
    ["with a missing value", "n/a,5,Ann / 1,6,Bob / 2,7,Cy", 0],
    ["that is nearly empty", "Ann,, / Bob,1,2 / Cy,3,4", 0],
    ["whose cells are shifted", "1,,2024-01-05,Ann / 2,2024-01-06,Bob / 3,2024-01-07,Cy", 0],
    ["that starts with #", "#f00,255 / #0f0,128 / blue,3", 0],
    ["below a title", "Daily counts / 2024-01-05,4 / 2024-01-06,5", 1],
    ["with an unclosed quote", "! / Ann,Rome / Bob,Oslo", 0],
  ])("%s", (_, text, firstDataIndex) => {
    const layout = layoutOf(text);
    expect(layout).toMatchObject({ header: false, headerRows: 0, firstDataIndex, codes: ["no_header"] });
    expect(layout.names).toMatch(/^column_1,column_2/);
    expect(layout.warnings[0].message).toContain("read.header");
  });
});

describe("a header over several rows is joined", () => {
  test.each([
    ["repeated", "id,name / id,name / 1,Ann", "id id,name name", 2],
    ["groups", ",2023,,2024, / shop,in,out,in,out / mill,1,2,3,4", "shop,2023 in,2023 out,2024 in,2024 out", 2],
    ["merged cells", "shop,sales, / ,in,out / mill,1,2", "shop,sales in,sales out", 2],
    ["repeated groups", "shop,sales,sales / name,in,out / mill,1,2", "shop name,sales in,sales out", 2],
    ["units", "name,mass,height / ,kg,cm / Ann,60,170", "name,mass kg,height cm", 2],
    ["three rows", "id,n / id,n / id,n / 1,2", "id id id,n n n", 3],
  ])("%s", (_, text, names, headerRows) => {
    expect(layoutOf(text)).toMatchObject({
      names,
      headerRows,
      firstDataIndex: headerRows,
      skipped: [],
      codes: ["header_rows"],
    });
  });

  test("but not on a guess", () => {
    expect(layoutOf("name,a,b / Ann,sick,away / Bob,1,2 / Cy,3,4")).toMatchObject({
      firstDataIndex: 1,
      codes: ["possible_header_row"],
    });
  });
});

test("dashes under the header are skipped and reported", () => {
  expect(layoutOf("id,name / --,---- / 1,Ann")).toMatchObject({
    names: "id,name",
    skipped: [1],
    firstDataIndex: 2,
    codes: [],
  });
});

test("names are trimmed and unique, and a spelled name keeps its column", () => {
  expect(layoutOf(" a ,a,,a_2,__proto__,column_3,a / 1,2,3,4,5,6,7").names).toBe(
    "a,a_3,column_3_2,a_2,__proto__,column_3,a_4",
  );
});

describe("the width", () => {
  test.each([
    ["a trailing delimiter everywhere", "a,b, / 1,2, / 3,4,", "a,b", true, false],
    ["a trailing delimiter in the header", "a,b, / 1,2 / 3,4", "a,b", true, false],
    ["a trailing delimiter in the rows", "a,b / 1,2, / 3,4,", "a,b", true, false],
    ["one row with an extra delimiter", "a,b,c / 1,2, / 3,,4, / 5,6,", "a,b,c", false, false],
    ["an unnamed last column", "a,b, / 1,2, / 3,4,x", "a,b,column_3", false, false],
    ["omitted empty cells", "a,b,c / 1,x / 2,y,z / 3 / 4,w", "a,b,c", false, true],
    ["one short row", "a,b,c / 1,x,y / 2,y / 3,v,w", "a,b,c", false, false],
    ["short rows beside empty last cells", "a,b,c / 1,x / 2,y, / 3,z", "a,b,c", false, false],
    ["short rows that lost a delimiter", "a,b,c / 1,x,5 / 2y,6 / 3z,7", "a,b,c", false, false],
    ["a footer", "a,b,c / x,y,z / u,v,w /  / Note,one / Note,two", "a,b,c", false, false],
  ])("is right with %s", (_, text, names, trailingDelimiter, padShortRows) => {
    expect(layoutOf(text)).toMatchObject({ names, trailingDelimiter, padShortRows });
  });

  test.each([
    ["lost a delimiter", "a,bc", "a,bc,column_3"],
    ["gained one", "a,,b,c", "a,b,c"],
    ["has a stray quote", '!a,b;"c', "a,b,c"],
  ])("follows the rows, with a warning, if the header %s", (_, header, names) => {
    expect(layoutOf(`${header} / 1,2,3 / 4,5,6 / 7,8,9`)).toMatchObject({
      names,
      firstDataIndex: 1,
      codes: ["header_mismatch"],
    });
  });

  test("of a sheet is that of its longest row", () => {
    expect(layoutOf("Stock /  / a,b / 1 / 2,3,x", { ragged: true })).toMatchObject({
      names: "a,b,column_3",
      skipped: [0],
      padShortRows: true,
    });
  });
});

describe("what the job says is obeyed", () => {
  test.each([
    ["1,2 / 3,4", { header: true }, { names: "1,2", firstDataIndex: 1 }],
    ["a,b / 3,4", { header: false }, { names: "column_1,column_2", firstDataIndex: 0 }],
    ["a,b / c,d / e,f", { headerRows: 2 }, { names: "a c,b d", firstDataIndex: 2 }],
    ["Sales, / in,out / 1,2", { headerRows: 2 }, { names: "Sales in,Sales out", firstDataIndex: 2 }],
    ["a,b / ,kg / x,2", { headerRows: 1 }, { names: "a,b", firstDataIndex: 1 }],
    ["a,, / b,c,d / e,f,g", { skipGiven: true }, { names: "a,column_2,column_3", skipped: [] }],
    [
      "by,Ann / Full Name,CITY / Bob,Oslo",
      { declaredNames: ["city", "full_name"] },
      { names: "Full Name,CITY", skipped: [0] },
    ],
    ["a,b / x,y / total,z", { declaredNames: ["total"] }, { names: "a,b", skipped: [] }],
  ])("%s with %j", (text, options, expected) => {
    expect(layoutOf(text, options)).toMatchObject({ ...expected, codes: [] });
  });

  test("declared names stay whole above a row of units", () => {
    const layout = layoutOf("name,mass / ,kg / Ann,60", { declaredNames: ["name", "mass"] });
    expect(layout).toMatchObject({ names: "name,mass", skipped: [1], firstDataIndex: 2 });
  });
});

test("every row above the data is blank, in the header, or reported", () => {
  const cell = fc.constantFrom(
    "",
    "",
    " ",
    "a",
    "b",
    "a_2",
    "column_1",
    "1",
    "2024",
    "2024-01-05",
    "# x",
    "```",
    "kg",
    "A title",
  );
  const row = fc.record({
    fields: fc.array(cell, { maxLength: 5 }),
    damaged: fc.constantFrom(false, false, false, true),
  });
  const options = fc.record(
    {
      skipGiven: fc.boolean(),
      header: fc.boolean(),
      headerRows: fc.nat(3),
      declaredNames: fc.array(cell),
      ragged: fc.boolean(),
    },
    { requiredKeys: ["skipGiven"] },
  );
  fc.assert(
    fc.property(fc.array(row), options, (drawn, given) => {
      const rows = drawn.map((each, index) => ({ ...each, line: index + 1 }));
      const layout = detectLayout(rows, { complete: true, ...given });
      const above = rows.slice(0, layout.firstDataIndex).filter((each) => each.damaged || each.fields.join("").trim());
      expect(above.length).toBe(layout.skipped.length + layout.headerRows);
      expect(layout.firstDataIndex).toBeLessThanOrEqual(rows.length);
      expect(new Set(layout.names).size).toBe(layout.names.length);
    }),
    { seed: 4, numRuns: 3000 },
  );
});
