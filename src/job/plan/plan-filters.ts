import { quoted, SpecError } from "../../errors.js";
import { fieldOf } from "../../record/column-field.js";
import { Misfit } from "../../record/misfit.js";
import type { FilterSpec } from "../spec/job-spec.js";
import { placeOfColumn } from "./column-places.js";
import type { PlannedColumn } from "./plan.js";

export type FilterTest = Exclude<keyof FilterSpec, "column">;

/** One test of one column, against values in the column's canonical form. */
export interface Filter {
  column: number;
  test: FilterTest;
  values: string[];
  /** Whether the column holds something other than text. */
  isTyped: boolean;
}

const ORDER_TESTS: FilterTest[] = ["above", "atLeast", "below", "atMost"];

export function planFilters(where: FilterSpec[], columns: PlannedColumn[]): Filter[] {
  return where.flatMap(({ column: name, ...tests }, index) => {
    const place = placeOfColumn(
      name,
      columns.map((column) => column.name),
      `where[${index}].column`,
    );
    const given = (Object.keys(tests) as FilterTest[]).filter((test) => tests[test] !== undefined);
    if (given.length === 0)
      throw new SpecError("invalid_spec", `where[${index}] has no test. Add one, such as equals.`);
    const isTyped = fieldOf(columns[place]!).kind !== "text";
    return given.map((test): Filter => {
      const values = [tests[test]!].flat().map((value) => canonical(value, test, columns[place]!));
      return { column: place, test, values, isTyped };
    });
  });
}

function canonical(value: string | number | boolean, test: FilterTest, column: PlannedColumn): string {
  if (test === "empty" || test === "contains") return String(value);
  // A bound need not be a value of the column: whole numbers can be above 2.5.
  const isBound = ORDER_TESTS.includes(test);
  const field =
    isBound && fieldOf(column).kind === "number"
      ? fieldOf({ type: "decimal", inferred: false, spelling: {} })
      : fieldOf({ ...column, spelling: { timeZone: column.spelling.timeZone } });
  const subject = `The filter on ${quoted(column.name)}`;
  if (field.kind === "text" && typeof value === "number" && isBound) {
    throw new SpecError(
      "invalid_spec",
      `${subject} compares text with a number. Give the column a type, or set infer: true.`,
    );
  }
  const text = field.normalize(String(value));
  if (text instanceof Misfit) throw new SpecError("invalid_spec", `${subject} is not valid: ${text.message}`);
  if (isBound && !text)
    throw new SpecError("invalid_spec", `${subject} has no value for ${test}. To find empty cells, use empty.`);
  return text ?? "";
}
