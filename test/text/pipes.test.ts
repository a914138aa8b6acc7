import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as s from "../../src/stream/index.js";
import * as t from "../../src/text/index.js";
import { chunkSizes, cut, reusedChunks, SEEDED } from "../stream/chunks.js";

const toText = s.fold("", (text, chunk) => text + chunk);
const fromHex = (hex, sizes = [1]) => reusedChunks(Buffer.from(hex, "hex"), sizes);
const toHex = async (source) => (await s.toBuffer()(source)).toString("hex");
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 20, size: "max" });
const anyText = fc.string({ unit: "binary" });
const UTF_FORMS = ["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"];

describe("encodings", () => {
  it.each([
    ...[...UTF_FORMS, "utf-16", "utf-32", "gb18030"].map((name) => [
      name,
      name === "gb18030" ? textOf(..."a中😀") : anyText,
    ]),
    ["ascii", fc.string({ unit: "binary-ascii" })],
    ["iso-8859-1", textOf(..."a\x80\x9féÿþ")],
    ["windows-1252", textOf(..."a€é")],
    ["shift_jis", textOf(..."a\n表ｱ日")],
    ["big5", textOf(..."a\n許功")],
    ["euc-kr", textOf(..."a\n한똠")],
  ])("decodes what %s encoded, however both are cut", async (name, texts) => {
    const property = fc.asyncProperty(texts, chunkSizes, chunkSizes, async (text, textSizes, byteSizes) => {
      const bytes = await s.run(s.from(cut(text, textSizes)), t.encode(name, { mark: true }), s.toBuffer());
      expect(await s.run(reusedChunks(bytes, byteSizes), t.decode(name), toText)).toBe(text);
    });
    await fc.assert(property, { ...SEEDED, numRuns: 100 });
  });

  it("reads ISO 8859-1 as itself, not as Windows-1252", async () => {
    expect(await s.run(fromHex("80"), t.decode("latin1"), toText)).toBe("\x80");
    expect(await s.run(fromHex("80"), t.decode("windows-1252"), toText)).toBe("€");
  });

  it.each(UTF_FORMS)("tells %s by a mark that arrives a byte at a time", async (name) => {
    const hex = await s.run(s.from(["a\ufeff😀"]), t.encode(name, { mark: true }), toHex);
    expect(await s.run(fromHex(hex), t.decodeByMark(), toText)).toBe("a\ufeff😀");
    expect(await s.run(fromHex(hex), t.decode(name, { keepMark: true }), toText)).toBe("\ufeffa\ufeff😀");
  });

  it("falls back where there is no mark, and marks only when asked", async () => {
    expect(await s.run(fromHex("ef"), t.decodeByMark({ fallback: "latin1" }), toText)).toBe("ï");
    expect(await s.run(fromHex(""), t.decodeByMark(), toText)).toBe("");
    expect(await s.run(fromHex("feff0061"), t.decode("utf-16"), toText)).toBe("a");
    expect(await s.run(s.from(["a"]), t.encode("utf-16be"), toHex)).toBe("0061");
    expect(await s.run(s.from(["a"]), t.encode("utf-16"), toHex)).toBe("fffe6100");
  });

  describe.each([
    ["utf-8", "efbbbfc3a9e28261ff", 5, "é", "é\ufffda\ufffd", 2],
    ["utf-8", "efbfbdf09f98", 3, "\ufffd", "\ufffd\ufffd", 1],
    ["utf-16le", "fffe610000d86200", 4, "a", "a\ufffdb", 1],
    ["utf-32be", "0000006100110000", 4, "a", "a\ufffd", 1],
    ["ascii", "6162e9", 2, "ab", "ab\ufffd", 1],
    ["shift_jis", "955c832c", 2, "表", "表\ufffd,", 1],
  ])("invalid %s %s", (name, hex, offsetBytes, before, replaced, count) => {
    it.each([1, 2, 3, 64])("fails at its offset, or is replaced and counted, in chunks of %i", async (size) => {
      let text = "";
      const strict = s.run(
        fromHex(hex, [size]),
        t.decode(name),
        s.forEach((chunk) => (text += chunk)),
      );
      await expect(strict).rejects.toMatchObject({ name: "DecodeError", code: "invalid_bytes", offsetBytes });
      expect(text).toBe(before);
      let total = 0;
      const lenient = t.decode(name, { lenient: true, onReplaced: (more) => (total += more) });
      expect([await s.run(fromHex(hex, [size]), lenient, toText), total]).toEqual([replaced, count]);
    });
  });

  it("replaces bad UTF-8 as TextDecoder does", async () => {
    const property = fc.asyncProperty(fc.uint8Array({ maxLength: 40 }), chunkSizes, async (bytes, sizes) => {
      const text = await s.run(reusedChunks(bytes, sizes), t.decode("utf-8", { lenient: true }), toText);
      expect(text).toBe(new TextDecoder().decode(bytes));
    });
    await fc.assert(property, SEEDED);
  });

  it.each([
    ["iso-8859-1", "é€😀", "€", "e93f3f", 2],
    ["utf-16be", "a\ud800", "\ud800", "0061fffd", 1],
    ["shift_jis", "表😀", "😀", "955c3f", 1],
  ])("names the character that %s lacks, or replaces it", async (name, text, character, hex, count) => {
    await expect(s.run(s.from([text]), t.encode(name), toHex)).rejects.toMatchObject({
      name: "EncodeError",
      character,
    });
    let total = 0;
    const lenient = t.encode(name, { lenient: true, onReplaced: (more) => (total += more) });
    expect([await s.run(s.from([text]), lenient, toHex), total]).toEqual([hex, count]);
  });

  it("refuses an unknown encoding at once", () => {
    expect(() => t.decode("ebcdic")).toThrow(expect.objectContaining({ code: "unknown_encoding" }));
  });
});

describe("however the text is cut", () => {
  const forAnyChunking = (check) =>
    fc.assert(
      fc.asyncProperty(textOf(..."a😀😀\r\n"), fc.nat(8), chunkSizes, (text, n, sizes) =>
        check(text, n, s.from(cut(text, sizes))),
      ),
      { ...SEEDED, numRuns: 400 },
    );
  const linesOf = (text) => text.split(/\r?\n/).filter((line, index, all) => line !== "" || index < all.length - 1);
  const isFace = (character) => character === "😀";

  it("splits, bounds and folds lines", () =>
    forAnyChunking(async (text, maxCharacters, source) => {
      const lines = linesOf(text);
      expect(await s.run(source, t.lines(), s.toArray())).toEqual(lines);
      expect(
        await s.run(
          source,
          t.foldLines([], async (all, line) => [...all, await toText(line)]),
        ),
      ).toEqual(lines);
      expect(
        await s.run(
          source,
          t.foldLines(0, (count) => count + 1),
        ),
      ).toBe(lines.length);
      const long = lines.findIndex((line) => [...line].length > maxCharacters);
      const outcome = await s.run(source, t.lines({ maxCharacters }), s.toArray()).catch((error) => error.message);
      expect(outcome).toEqual(long < 0 ? lines : expect.stringContaining(`Line ${long + 1} is over`));
    }));

  it("takes and drops whole characters, and leaves a cursor the rest", () =>
    forAnyChunking(async (text, n, source) => {
      const counted = [...text].slice(0, n).join("");
      const [faces] = /^😀*/u.exec(text);
      const afterLine = text.slice(text.indexOf("\n") + 1 || text.length);
      const withRest = (sink) =>
        s.run(
          source,
          s.withCursor(async (cursor) => [await sink(cursor), await toText(cursor)]),
        );
      expect(await withRest(s.compose(t.takeCharacters(n), toText))).toEqual([counted, text.slice(counted.length)]);
      expect(await withRest(s.compose(t.takeCharactersWhile(isFace), toText))).toEqual([
        faces,
        text.slice(faces.length),
      ]);
      expect(await withRest(t.oneLine(toText))).toEqual([linesOf(text)[0] ?? "", afterLine]);
      expect(await withRest(t.oneLine(async () => "unread"))).toEqual(["unread", afterLine]);
      expect(await withRest(s.compose(t.lines({ maxCharacters: 99 }), s.first()))).toEqual([
        linesOf(text)[0],
        afterLine,
      ]);
      expect(await s.run(source, t.dropCharacters(n), toText)).toBe(text.slice(counted.length));
      expect(await s.run(source, t.dropCharactersWhile(isFace), toText)).toBe(text.slice(faces.length));
    }));

  it("converts line ends", () =>
    forAnyChunking(async (text, _, source) => {
      for (const end of ["\n", "\r\n"]) {
        expect(await s.run(source, t.convertLineEnds(end), toText)).toBe(text.split(/\r\n|\r|\n/).join(end));
      }
    }));
});

it("refuses an endless line", async () => {
  const endless = s.iterate("text", (text) => text);
  await expect(s.run(endless, t.lines({ maxCharacters: 100 }), s.drain())).rejects.toMatchObject({
    code: "line_too_long",
  });
});
