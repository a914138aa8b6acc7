import { mkdtemp, open, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import * as s from "../../src/stream/index.js";
import { chunkSizes, reusedChunks, SEEDED } from "./chunks.js";

const bytesOf = (...texts) => s.from(texts.map((text) => (text === s.FLUSH ? text : Buffer.from(text))));
const asStrings = s.map((bytes) => Buffer.from(bytes).toString());
const toText = async (source) => String(await s.toBuffer()(source));
const isA = (byte) => byte === 0x61;
const forAnyChunking = (check) =>
  fc.assert(
    fc.asyncProperty(
      fc.string({ unit: fc.constantFrom(..."aab\r\n"), maxLength: 30, size: "max" }),
      fc.nat(12),
      chunkSizes,
      (text, n, sizes) => check(text, n, () => reusedChunks(Buffer.from(text), sizes)),
    ),
    SEEDED,
  );

describe("however the bytes are cut", () => {
  it("takes, drops and counts", () =>
    forAnyChunking(async (text, n, source) => {
      const [prefix] = /^a*/.exec(text);
      expect(await s.run(source(), s.dropBytes(n), toText)).toBe(text.slice(n));
      expect(await s.run(source(), s.dropBytesWhile(isA), toText)).toBe(text.slice(prefix.length));
      expect(await s.run(source(), s.takeBytesWhile(isA), toText)).toBe(prefix);
      expect(await s.run(source(), s.takeBytes(n), s.countBytes())).toBe(Math.min(n, text.length));
    }));

  it("leaves a cursor exactly what was not used", () =>
    forAnyChunking(async (text, n, source) => {
      for (const [stages, used] of [
        [[s.takeBytes(n), s.drain()], n],
        [[s.takeBytesWhile(isA), s.drain()], /^a*/.exec(text)[0].length],
        [[s.byteLines(), s.first()], text.indexOf("\n") + 1 || text.length],
        [[s.rebuffer(n + 1), s.first()], n + 1],
      ]) {
        const rest = s.withCursor((cursor) => s.run(cursor, ...stages).then(() => toText(cursor)));
        expect(await rest(source())).toBe(text.slice(used));
      }
    }));

  it("holds to exactly n and at most n", () =>
    forAnyChunking(async (text, n, source) => {
      const outcome = (pipe) => s.run(source(), pipe, toText).catch((error) => error.code);
      expect(await outcome(s.exactlyBytes(n))).toBe(text.length < n ? "too_few_bytes" : text.slice(0, n));
      expect(await outcome(s.atMostBytes(n))).toBe(text.length > n ? "too_many_bytes" : text);
    }));

  it("splits lines, up to a bound", () =>
    forAnyChunking(async (text, maxBytes, source) => {
      const lines = text.split(/\r?\n/);
      if (lines.at(-1) === "") lines.pop();
      const outcome = await s
        .run(source(), s.byteLines({ maxBytes }), asStrings, s.toArray())
        .catch((error) => error.code);
      expect(outcome).toEqual(lines.some((line) => line.length > maxBytes) ? "line_too_long" : lines);
    }));

  it("rebuffers into chunks that can be kept", () =>
    forAnyChunking(async (text, n, source) => {
      const chunks = await s.run(source(), s.rebuffer(n + 1), s.toArray());
      expect(chunks.map(String)).toEqual(text.match(new RegExp(`.{1,${n + 1}}`, "gs")) ?? []);
    }));
});

it("rebuffers up to a flush marker", async () => {
  expect(await s.run(bytesOf("abcd", s.FLUSH, "e"), s.rebuffer(3), asStrings, s.toArray())).toEqual(["abc", "d", "e"]);
});

describe("files", () => {
  let folder, path;
  beforeEach(async () => {
    folder = await mkdtemp(join(tmpdir(), "rowmill-test-"));
    path = join(folder, "file");
  });
  afterEach(() => rm(folder, { recursive: true }));

  it("writes, appends, tees and reads a range", async () => {
    expect(await s.run(bytesOf("abc", "de"), s.toFile(path))).toBe(5);
    expect(await s.run(bytesOf("fg"), s.teeToFile(path, { append: true }), toText)).toBe("fg");
    expect(await toText(s.fromFile(path))).toBe("abcdefg");
    const range = s.fromFile(path, { offsetBytes: 1, lengthBytes: 5, chunkBytes: 2 });
    expect((await s.run(range, s.toArray())).map(String)).toEqual(["bc", "de", "f"]);
  });

  it("reuses one buffer only when asked", async () => {
    await s.run(bytesOf("abcd"), s.toFile(path));
    const source = s.fromFile(path, { chunkBytes: 2, reuseBuffer: true });
    expect((await s.run(source, s.toArray())).map(String)).toEqual(["cd", "cd"]);
    expect(await toText(source)).toBe("abcd");
  });

  it("uses a handle from its position, and leaves it open", async () => {
    const handle = await open(path, "w+");
    await s.run(bytesOf("ab"), s.toFile(handle));
    await s.run(bytesOf("cd"), s.toFile(handle));
    expect([await toText(s.fromFile(handle)), await toText(s.fromFile(handle, { offsetBytes: 1 }))]).toEqual([
      "",
      "bcd",
    ]);
    await handle.close();
    expect(await readFile(path, "utf8")).toBe("abcd");
  });

  it("spools to learn the length, and always cleans up", async () => {
    const use = async (bytes, lengthBytes) => [lengthBytes, await toText(bytes), await toText(bytes)];
    expect(await s.run(bytesOf("ab", "c"), s.spool(use, { folder }))).toEqual([3, "abc", "abc"]);
    await expect(s.run(bytesOf("abc"), s.atMostBytes(1), s.spool(use, { folder }))).rejects.toThrow("longer");
    expect(await readdir(folder)).toEqual([]);
  });
});
