import { expect, it } from "vitest";
import { SpecError } from "../../../src/errors.js";
import { parseSpec, rejectsAddress } from "../../../src/job/spec/parse-spec.js";

const BASE = { input: "in.csv", outputs: [{ to: "out.csv" }] };

it.each([
  [{ colums: [] }, /no key "colums". Did you mean "columns"/],
  [{ read: { delimeter: ";" } }, /read has no key "delimeter". Did you mean "delimiter"/],
  [{ read: { skip_lines: 1 } }, /Did you mean "skipLines"/],
  [{ columns: [{ name: "a", tpye: "date" }] }, /columns\[0\] has no key "tpye". Did you mean "type"/],
  [{ outputs: [{ to: "a.csv", ifExist: "fail" }] }, /outputs\[0\].*Did you mean "ifExists"/],
  [{ limits: { zzz: 1 } }, /The keys are maxRowBytes/],
  [{ dateOrder: "dmy" }, /"dateOrder". It goes under read/],
  [{ input: undefined }, /input is required/],
  [{ read: { header: "yes" } }, /read.header must be true or false, not "yes"/],
  [{ read: { encoding: "klingon" } }, /read.encoding is no encoding/],
  [{ read: { delimiter: '"', quote: '"' } }, /must differ/],
  [{ columns: [{ name: "a", type: "int" }] }, /type must be one of .*"int64"/],
  [{ columns: [{ name: "a" }, { name: "a" }] }, /declared twice/],
  [{ columns: [{ name: "a", type: "date", default: "soon" }] }, /default does not fit/],
  [{ rejects: { max: "lots" } }, /a count or a share/],
  [{ outputs: [{ to: "in.csv" }] }, /is also the input/],
  [{ outputs: [{ to: "out" }] }, /format/],
  [{ outputs: [{ to: "a.json", sheet: "S" }] }, /sheet does not apply to json/],
  [{ input: "kafka://a" }, /must be a path/],
])("refuses %j", (change, message) => {
  expect(() => parseSpec({ ...BASE, ...change })).toThrow(SpecError);
  expect(() => parseSpec({ ...BASE, ...change })).toThrow(message);
});

it("makes paths absolute, and puts the rejects beside the first output", () => {
  const spec = parseSpec({ ...BASE, outputs: [{ to: "out/a.csv.gz" }] }, "/data");
  expect([spec.input, rejectsAddress(spec)]).toEqual(["/data/in.csv", "/data/out/a.rejects.ndjson"]);
});
