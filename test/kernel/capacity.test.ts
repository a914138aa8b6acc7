// Worst cases for each region's size. A region keeps spare room that would hide a wrong bound, so here a fence is
// written just past the most that it was asked for.
import { afterEach, beforeEach, expect, test } from "vitest";
import { SLACK_BYTES } from "../../src/kernel/abi.js";
import { Kernel } from "../../src/kernel/kernel.js";
import { Region } from "../../src/kernel/region.js";
import { convert, csvOf, linesOf, PLAIN_CSV } from "../job/writing/jobs.js";

const FENCE = Buffer.alloc(64, 0xa5);
const { allocate, release } = Kernel.prototype;
const { reserve } = Region.prototype;

let fences;
let checked;
let broken;

function check({ kernel, address, sizeBytes }) {
  checked++;
  if (!FENCE.equals(kernel.bytes.subarray(address, address + FENCE.length))) broken.push(sizeBytes);
}

beforeEach(() => {
  [fences, checked, broken] = [new Map(), 0, []];
  let lastToAllocate;
  Kernel.prototype.allocate = function (sizeBytes) {
    [lastToAllocate] = [this];
    return allocate.call(this, sizeBytes);
  };
  Region.prototype.reserve = function (askedBytes, keepBytes) {
    const old = fences.get(this);
    if (old) check(old);
    const sizeBytes = Math.max(askedBytes, old?.sizeBytes ?? 0);
    const start = reserve.call(this, sizeBytes + SLACK_BYTES + FENCE.length, keepBytes);
    const fence = { kernel: old?.kernel ?? lastToAllocate, address: start + sizeBytes + SLACK_BYTES, sizeBytes };
    fence.kernel.bytes.set(FENCE, fence.address);
    fences.set(this, fence);
    return start;
  };
  Kernel.prototype.release = function () {
    for (const [region, fence] of fences) if (fence.kernel === this && fences.delete(region)) check(fence);
  };
});

afterEach(() => {
  Object.assign(Kernel.prototype, { allocate, release });
  Object.assign(Region.prototype, { reserve });
  expect(checked).toBeGreaterThan(0);
  expect(broken).toEqual([]);
});

const WIDE_CSV = { to: "out.csv", delimiter: "→→→→→", quote: "'", quoting: "always", lineEnd: "crlf" };
const EVERY_FORMAT = ["out.ndjson", WIDE_CSV, "out.xlsx"];

test("the fence notices a region that is too small", () => {
  const kernel = Kernel.acquire();
  const start = new Region(kernel).reserve(10);
  kernel.bytes.fill(0, start, start + 11 + SLACK_BYTES);
  kernel.release();
  expect(broken.splice(0)).toEqual([10]);
});

test.each(["\x01", '"', "'", "&", "\r", "\uffff", "_x0041_", "=", "\\"])(
  "cells of nothing but %j fit",
  async (unit) => {
    const rows = [1, 2, 15, 16, 17, 4000].flatMap((count) => Array(count < 100 ? 2500 : 20).fill([unit.repeat(count)]));
    const job = await convert(csvOf([["a"], ...rows]), { outputs: EVERY_FORMAT });
    expect(job.text("out.ndjson") === rows.map(([a]) => `${JSON.stringify({ a })}\n`).join("")).toBe(true);
  },
);

test("empty cells, nulls, constants and line numbers fit", async () => {
  const constants = Array.from({ length: 200 }, (_, index) => ({
    name: `\x01${index}`,
    value: "\x02".repeat(index + 1),
  }));
  const columns = [{ name: "a" }, { name: "b", type: "date" }, { name: "line", source: "line" }, ...constants];
  const job = await convert(`a,b\n${",\n".repeat(300)}`, { columns, outputs: EVERY_FORMAT });
  expect(job.objects("out.ndjson").at(-1)).toEqual({
    a: "",
    b: null,
    line: 301,
    ...Object.fromEntries(constants.map(({ name, value }) => [name, value])),
  });
});

test.each([
  ["empty fields", `${",".repeat(999)}\n`, 1000],
  ["stray quotes", `a${'"'.repeat(3000)}\n`, 1],
  ["blank lines", `${"\r\n".repeat(5000)}a\n`, 1],
  ["comments", `${"#\n".repeat(5000)}a\n`, 1],
])("%s fit on the scalar path", async (_, line, width) => {
  const read = { ...PLAIN_CSV, header: false, trim: "both", comment: "#" };
  const job = await convert(line.repeat(60), { read, outputs: ["out.ndjson"] });
  expect(job.objects("out.ndjson").map((row) => Object.keys(row).length)).toEqual(Array(60).fill(width));
});

test("16,384 columns fit", async () => {
  const names = Array.from({ length: 16_384 }, (_, index) => `c${index}`);
  const rows = Array(4).fill(names.map((_, index) => (index % 2 ? "\x01" : "2024-01-02T03:04:05.678Z")));
  const job = await convert(csvOf([names, ...rows]), { outputs: EVERY_FORMAT });
  expect(job.objects("out.ndjson").map(Object.values)).toEqual(rows);
});

test("a row of 16 MiB fits, and so does its reject", { timeout: 180_000 }, async () => {
  const long = "\x01".repeat((16 << 20) - 2);
  const input = `a\n${linesOf(3, () => "short")}"${long}"\nlast\n`;
  const written = await convert(input, { outputs: ["out.ndjson", WIDE_CSV] });
  expect(written.objects("out.ndjson").map(({ a }) => a.length)).toEqual([5, 5, 5, long.length, 4]);
  const refused = await convert(input, { outputs: ["out.xlsx"] });
  expect(refused.objects("out.rejects.ndjson").map(({ code, raw }) => [code, raw.length])).toEqual([
    ["cell_too_long", 16 << 20],
  ]);
});

test("one field can be used by many columns", async () => {
  const columns = Array.from({ length: 50 }, (_, index) => ({ name: `c${index}`, from: "a" }));
  const text = `${"x".repeat(20_000)}"`;
  const job = await convert(csvOf([["a"], [text], [text], [text]]), { columns, outputs: EVERY_FORMAT });
  expect(new Set(job.objects("out.ndjson").flatMap(Object.values))).toEqual(new Set([text]));
});

test("memory may grow while cells are being settled", async () => {
  const grewIn = new Set();
  const tracked = Kernel.prototype.allocate;
  Kernel.prototype.allocate = function (sizeBytes) {
    const [before, address] = [this.bytes, tracked.call(this, sizeBytes)];
    if (this.bytes !== before) grewIn.add(new Error().stack.includes("settle") ? "settling" : "elsewhere");
    return address;
  };
  const lists = Array.from({ length: 40 }, (_, index) => Array(index * 500).fill(index));
  const columns = [
    { name: "a", type: "json" },
    { name: "b", type: "int32" },
  ];
  const input = csvOf([["a", "b"], ...lists.map((list, index) => [JSON.stringify(list, null, 1), `+${index}`])]);
  const job = await convert(input, { columns, outputs: ["out.ndjson"] });
  expect(grewIn).toContain("settling");
  expect(job.objects("out.ndjson")).toEqual(lists.map((a, b) => ({ a, b })));
});
