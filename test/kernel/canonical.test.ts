import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { kernelCheckOf } from "../../src/job/convert/kernel-check.js";
import { CellKind } from "../../src/kernel/abi.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { Table } from "../../src/kernel/table.js";
import { fieldOf } from "../../src/record/column-field.js";
import { Misfit } from "../../src/record/misfit.js";
import { convert, csvOf } from "../job/writing/jobs.js";

const digits = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(..."0012345678999"), minLength, maxLength, size: "max" });
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part))).map((all) => all.join(""));
const upTo = (max) => fc.nat(max).map((number) => String(number).padStart(2, "0"));
const maybe = (part) => fc.oneof(fc.constant(""), part);

const number = fc.oneof(
  joined(
    fc.constantFrom("", "", "-"),
    fc.oneof(digits(1, 3), digits(1, 34)),
    maybe(joined(".", fc.oneof(digits(0, 4), digits(0, 30)))),
  ),
  fc.constantFrom(
    ...[7n, 8n, 15n, 16n, 31n, 32n, 63n, 64n].flatMap((bits) =>
      [-1n, 0n, 1n].flatMap((step) => [`${2n ** bits + step}`, `-${2n ** bits + step}`]),
    ),
  ),
);
const year = fc.oneof(digits(4, 4), fc.constantFrom("0000", "0001", "1900", "2000", "2024", "2100", "9999"));
const date = joined(
  year,
  "-",
  fc.oneof(upTo(13), fc.constant("02")),
  "-",
  fc.oneof(upTo(32), fc.constantFrom("29", "30", "31")),
);
const timestamp = joined(
  date,
  "T",
  upTo(25),
  ":",
  upTo(61),
  ":",
  upTo(61),
  maybe(joined(".", digits(0, 11))),
  fc.constantFrom("Z", "Z", "Z", ""),
);
const boolean = fc.constantFrom("true", "false", "TRUE", "False", "truee", "fals", "1", "no");

/** Texts of a shape, a third of them with one character changed, added or taken out. */
function near(shape, count) {
  const edit = fc.tuple(shape, fc.nat(), fc.nat(1), fc.constantFrom("", ..."09-+.,:/ TZez\0é"));
  const edited = edit.map(([text, place, cut, added]) => {
    const at = place % (text.length + 1);
    return text.slice(0, at) + added + text.slice(at + cut);
  });
  return fc.sample(fc.oneof(shape, shape, edited), { seed: 7, numRuns: count }).filter(Boolean);
}

const NUMBER_TYPES = [
  "int8",
  "int16",
  "int32",
  "int64",
  "uint8",
  "uint16",
  "uint32",
  "uint64",
  "integer",
  "decimal",
  "float",
];
const NUMBER_SPELLINGS = [
  { decimal: "." },
  { decimal: "," },
  { thousands: "." },
  { thousands: "" },
  { decimal: ".", nullWords: ["0", "-1"] },
];
const DATE_SPELLINGS = [
  { dateOrder: "dmy" },
  { dateOrder: "mdy", timeZone: "Asia/Tokyo" },
  { dateOrder: "ymd", dateSerials: 1900 },
];
const FAMILIES = [
  { types: NUMBER_TYPES, spellings: NUMBER_SPELLINGS, texts: near(number, 6000) },
  { types: ["date"], spellings: DATE_SPELLINGS, texts: near(date, 6000) },
  { types: ["timestamp"], spellings: DATE_SPELLINGS, texts: near(timestamp, 8000) },
  {
    types: ["boolean"],
    spellings: [{}, { trueWords: ["y"], falseWords: ["n"] }, { nullWords: ["false"] }],
    texts: near(boolean, 500),
  },
];

function acceptedBy(field, texts) {
  const kernel = Kernel.acquire();
  const table = new Table(kernel, 1);
  table.reset(texts.map(() => 0));
  for (const [row, text] of texts.entries()) table.set(row, 0, text, CellKind.Text);
  const { form, maxDigits, signed } = kernelCheckOf(field);
  const others = kernel.allocate(texts.length * 4);
  table.select();
  kernel.exports.retypeColumn(texts.length, 0, form, CellKind.Number, maxDigits, signed, others);
  const accepted = texts.filter((_, row) => table.kind(row, 0) === CellKind.Number);
  kernel.release();
  return accepted;
}

describe.each(FAMILIES.flatMap(({ types, ...rest }) => types.map((type) => ({ type, ...rest }))))(
  "$type",
  ({ type, spellings, texts }) => {
    test("the kernel accepts only what the field leaves unchanged", () => {
      for (const spelling of [{}, ...spellings]) {
        for (const inferred of [false, true]) {
          const field = fieldOf({ type, inferred, spelling });
          const accepted = acceptedBy(field, texts);
          expect(accepted.filter((text) => field.normalize(text) !== text)).toEqual([]);
          if (field.fastForm) expect(accepted.length).toBeGreaterThan(20);
        }
      }
    });

    test("a job gives what the field alone would", async () => {
      const some = texts.slice(0, 1500);
      for (const spelling of spellings.slice(0, 2)) {
        const columns = [{ name: "v", type, ...spelling }];
        const job = await convert(csvOf([["v"], ...some.map((text) => [text])]), {
          columns,
          outputs: ["out.ndjson"],
          rejects: { max: "100%" },
        });
        const { normalize, kind } = fieldOf({ type, inferred: false, spelling });
        const values = some.map((text) => normalize(text));
        const spelled = (value) => (kind === "number" || kind === "boolean" ? value : JSON.stringify(value));
        expect(job.text("out.ndjson")).toBe(
          values.map((value) => (value instanceof Misfit ? "" : `{"v":${spelled(value)}}\n`)).join(""),
        );
        expect(job.objects("out.rejects.ndjson").map(({ row, message }) => [row, message])).toEqual(
          values.flatMap((value, index) => (value instanceof Misfit ? [[index + 1, value.message]] : [])),
        );
      }
    });
  },
);
