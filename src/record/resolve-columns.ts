import { quoted, RowmillError, SpecError, type Warning } from "../errors.js";
import { fieldOf } from "./column-field.js";
import type { Column, ColumnSpec, FieldType, Spelling } from "./column-spec.js";
import { inferType, type Inference } from "./infer-type.js";
import { isReadFromFile, locateColumns } from "./locate-columns.js";
import { Misfit } from "./misfit.js";
import { SpellingDetector } from "./spelling-detector.js";
import { spellingOf } from "./spelling-options.js";

export interface ColumnsInput {
  declared?: readonly ColumnSpec[];
  infer: boolean;
  /** The file's column names, already unique. */
  names: readonly string[];
  hasHeader: boolean;
  /** The first rows after the header. */
  sample: string[][];
  /** The job's defaults for all columns. */
  spelling: Spelling;
  /** Evidence only. */
  delimiter?: string;
}

/** Settles where each column is, its type and its spelling. The sample is read only for columns that need it. */
export function resolveColumns(input: ColumnsInput): { columns: Column[]; warnings: Warning[] } {
  const warnings: Warning[] = [];
  if (input.declared !== undefined) checkColumnSpecs(input.declared, input.spelling);
  const specs: readonly ColumnSpec[] = input.declared ?? input.names.map((name) => ({ name }));
  const indices = input.declared
    ? locateColumns(specs, input, warnings)
    : new Map(specs.map((spec, index) => [spec, index]));

  const detector = new SpellingDetector(input);
  const columns: Column[] = [];
  const doubts: string[] = [];
  for (const spec of specs.filter(({ type }) => type !== "ignored")) {
    const index = indices.get(spec);
    const settled = settle(spec, index, input, detector);
    const inferred = settled.type !== "text" && index !== undefined && statedType(spec) === undefined;
    columns.push(columnOf(spec, { ...settled, index, inferred }));
    for (const { code, message } of settled.warnings)
      warnings.push({ code, message: `Column ${quoted(spec.name)} ${message}` });
    if (settled.doubt !== undefined) doubts.push(`Column ${quoted(spec.name)}: ${settled.doubt.message}`);
  }
  if (doubts.length > 0) throw new RowmillError("ambiguous_spelling", doubts.join(" "));
  return { columns, warnings };
}

/** Throws a `SpecError` for what is wrong with declared columns whatever the file holds. */
export function checkColumnSpecs(declared: readonly ColumnSpec[], defaults: Spelling): void {
  const names = new Set<string>();
  for (const spec of declared.filter(({ type }) => type !== "ignored")) {
    try {
      if (names.has(spec.name)) throw new SpecError("invalid_column", "It is declared twice. Give each its own name.");
      names.add(spec.name);
      checkColumnSpec(spec, defaults);
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      throw new SpecError(error.code, `Column ${quoted(spec.name)}: ${error.message}`, { cause: error });
    }
  }
}

function checkColumnSpec(spec: ColumnSpec, defaults: Spelling): void {
  const { from, value, source } = spec;
  if ([from, value, source].filter((origin) => origin !== undefined).length > 1) {
    throw new SpecError("invalid_column", "Give only one of from, value and source.");
  }
  if (typeof from === "number" && (!Number.isInteger(from) || from < 1)) {
    throw new SpecError("invalid_column", `from: ${from} is not a position. The first column is 1.`);
  }
  const type = statedType(spec);
  if (type === undefined) return;
  if (spec.values !== undefined && type !== "enum") throw new SpecError("invalid_column", "Only an enum has values.");
  const spelling = givenSpelling(spec, defaults);
  fieldOf({ type, inferred: false, spelling, values: spec.values });
  const fallback = fallbackOf(spec, type, spelling);
  if (fallback instanceof Misfit) {
    throw new SpecError(
      "invalid_default",
      `Its ${value === undefined ? "default" : "value"} does not fit. ${fallback.message}`,
    );
  }
}

/** The type that a declaration gives or implies. */
function statedType(spec: ColumnSpec): FieldType | undefined {
  if (spec.type !== undefined) return spec.type;
  if (spec.values !== undefined) return "enum";
  if (spec.source !== undefined) return spec.source === "object" ? "text" : "int64";
  return isReadFromFile(spec) ? undefined : typeOfLiteral(spec.value);
}

function typeOfLiteral(literal: ColumnSpec["value"]): FieldType {
  if (typeof literal === "number") return Number.isSafeInteger(literal) ? "int64" : "decimal";
  return typeof literal === "boolean" ? "boolean" : "text";
}

function settle(
  spec: ColumnSpec,
  index: number | undefined,
  input: ColumnsInput,
  detector: SpellingDetector,
): Inference {
  const spelling = givenSpelling(spec, input.spelling);
  const type = statedType(spec);
  const asGiven: Inference = { type: type ?? "text", spelling, warnings: [] };
  if (index === undefined)
    return type === undefined && input.infer ? { ...asGiven, type: typeOfLiteral(spec.default) } : asGiven;

  if (type === undefined) {
    if (!input.infer) return asGiven;
    // Serials are for declared dates. No number is taken for a date on a guess.
    const inference = inferType(
      detector.sampleOf(index, spelling.nullWords),
      { ...spelling, dateSerials: undefined },
      detector,
    );
    return fallbackOf(spec, inference.type, inference.spelling) instanceof Misfit ? asGiven : inference;
  }
  if (type === "date" || type === "timestamp") {
    return { type, ...detector.settleDates(detector.sampleOf(index, spelling.nullWords), spelling) };
  }
  if (!isNumberType(type)) return asGiven;
  const role = type === "float" || type === "decimal" ? "fractional" : "whole";
  return { type, ...detector.settleNumbers(detector.sampleOf(index, spelling.nullWords), spelling, role) };
}

function columnOf(spec: ColumnSpec, settled: Inference & Pick<Column, "index" | "inferred">): Column {
  const { type, index, inferred } = settled;
  const spelling = spellingFor(type, settled.spelling);
  const column: Column = { name: spec.name, type, inferred, required: spec.required ?? false, spelling };
  const fallback = fallbackOf(spec, type, spelling);
  if (index !== undefined) column.index = index;
  if (spec.source !== undefined) column.source = spec.source;
  if (typeof fallback === "string") column.fallback = fallback;
  if (spec.values !== undefined) column.values = spec.values;
  return column;
}

/** The canonical text of a constant or default. It is part of the job, so the canonical spelling is tried first. */
function fallbackOf(spec: ColumnSpec, type: FieldType, spelling: Spelling): string | null | Misfit {
  const literal = spec.value ?? spec.default;
  if (literal === undefined || literal === null) return null;
  const text = String(literal);
  if (type === "text") return text;
  const readAs = (spelling: Spelling): string | null | Misfit =>
    fieldOf({ type, inferred: false, spelling, values: spec.values }).normalize(text);
  const canonical = readAs({ timeZone: spelling.timeZone });
  return canonical instanceof Misfit ? readAs(givenSpelling(spec, {})) : canonical;
}

/** The column's own options over the job's. The two marks go together, lest one of each make a pair that clashes. */
function givenSpelling(spec: ColumnSpec, defaults: Spelling): Spelling {
  const spelling = { ...spellingOf(defaults), ...spellingOf(spec) };
  if (spelling.decimal !== spelling.thousands) return spelling;
  return { ...spelling, decimal: spec.decimal, thousands: spec.thousands };
}

function isNumberType(type: FieldType): boolean {
  return type === "float" || type === "decimal" || type.includes("int");
}

/** Only the options that bear on a type, so that a report shows no others. */
function spellingFor(type: FieldType, spelling: Spelling): Spelling {
  if (isNumberType(type)) return spellingOf(spelling, ["decimal", "thousands", "nullWords"]);
  if (type === "timestamp") return spellingOf(spelling, ["dateOrder", "dateSerials", "timeZone", "nullWords"]);
  if (type === "date") return spellingOf(spelling, ["dateOrder", "dateSerials", "nullWords"]);
  if (type === "time") return spellingOf(spelling, ["dateSerials", "nullWords"]);
  return spellingOf(spelling, type === "boolean" ? ["trueWords", "falseWords", "nullWords"] : ["nullWords"]);
}
