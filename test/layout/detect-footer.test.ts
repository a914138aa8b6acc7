import fc from "fast-check";
import { expect, test } from "vitest";
import { detectFooter } from "../../src/layout/detect-footer.js";

const DATED = "2024-03-04,tea,4 / 2024-03-05,jam,5";
const NAMED = "Ann Lee,Rome,4 / Bob Ray,Oslo,5";

const tailOf = (rows) => rows.map((fields, index) => ({ fields, line: index + 2, blank: fields.join("") === "" }));

/** Rows are parted by " / " and cells by commas. As in a short file, the sample reaches the footer. */
function footerOf(text, padShortRows = false) {
  const rows = text.split(" / ").map((row) => row.split(","));
  const { skipped, warnings } = detectFooter(tailOf(rows), { width: rows[0].length, padShortRows, sample: rows });
  return { skipped: skipped.map(({ index }) => index), codes: warnings.map(({ code }) => code) };
}

test.each([
  ["notes after a blank line", `${DATED} /  / Prices per box / Source,the mill`, [3, 4]],
  ["notes in two blocks", `${DATED} /  / Provisional /  / Ask Ann / `, [3, 5]],
  ["a lone word among notes", `${NAMED} /  / Do not distribute / Acme`, [3, 4]],
  ["padded notes", `${DATED} / ,, / Provisional,,`, [3]],
  ["notes below names", `${NAMED} /  / Figures are rounded`, [3]],
  ["a note as wide as the table", "2024-03-04,4 / 2024-03-05,5 /  / Source,the mill", [3]],
  ["a numbered note", `${NAMED} /  / 1 Includes part-time staff`, [3]],
  ["a labelled note with no blank line", `${NAMED} / Source: the mill`, [2]],
  ["a row count", `${NAMED} / (2 rows affected)`, [2]],
  ["a row count below one column", "Ann / Bob / (2 rows)", [2]],
  ["a code fence", "Ann / Bob / ```", [2]],
  ["Ctrl-Z", `${DATED} / \x1a`, [2]],
])("%s: skipped", (_, text, skipped) => {
  expect(footerOf(text)).toEqual({ skipped, codes: [] });
});

test.each([
  ["a row cut short", `${DATED} / 2024-03-06,te`],
  ["a row cut in its first field", `${DATED} / 2024-0`],
  ["a name cut short", `${NAMED} / Cy Da`],
  ["a cut row after a blank line", `${DATED} /  / 2024-03-06,te`],
  ["a cut date after a blank line", `${DATED} /  / 2024-0`],
  ["a whole row after a blank line", `${NAMED} /  / Cy Day,Bern,6`],
  ["a text row after a blank line", "Ann,Rome / Bob,Oslo /  / Cy Day,Bern"],
  ["one column with a blank line", "Ann Lee /  / Bob Ray"],
  ["a row with empty cells", `${NAMED} / Cy Day,,`],
])("%s: left to the job", (_, text) => {
  expect(footerOf(text)).toEqual({ skipped: [], codes: [] });
});

test("a totals row is kept with a warning, and the notes below it are skipped", () => {
  expect(footerOf(`${DATED} / Total,,9`)).toEqual({ skipped: [], codes: ["totals_row"] });
  expect(footerOf(`${DATED} /  / ,,9`)).toEqual({ skipped: [], codes: ["totals_row"] });
  expect(footerOf(`${DATED} /  / Grand total,,9 /  / Prices per box`)).toEqual({ skipped: [5], codes: ["totals_row"] });
});

test("a row that may be a note or data is kept with a warning", () => {
  expect(footerOf(`${NAMED} /  / Cy Day`, true)).toEqual({ skipped: [], codes: ["possible_footer"] });
  expect(footerOf(`${DATED} / Provisional,,`)).toEqual({ skipped: [], codes: ["possible_footer"] });
});

test("what is skipped is always the last rows with text", () => {
  const rows = fc.array(
    fc.array(fc.constantFrom("", "", "a", "1", "Total", "Source: x", "```", "two words"), { maxLength: 3 }),
  );
  fc.assert(
    fc.property(rows, rows, fc.nat(3), fc.boolean(), (last, sample, width, padShortRows) => {
      const tail = tailOf(last);
      const skipped = detectFooter(tail, { width, padShortRows, sample }).skipped.map(({ index }) => index);
      const withText = tail.flatMap((row, index) => (row.blank ? [] : [index]));
      expect(skipped).toEqual(withText.slice(withText.length - skipped.length));
    }),
    { seed: 4, numRuns: 1000 },
  );
});
