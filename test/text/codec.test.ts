import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { loadCodec } from "../../src/text/codec.js";
import { canonicalEncoding } from "../../src/text/encoding-names.js";
import { chunkSizes, cut, SEEDED } from "../stream/chunks.js";

const SAMPLES = {
  "utf-8": "aé€😀",
  "utf-16le": "aé€😀",
  "utf-16be": "aé€😀",
  "utf-32le": "aé€😀",
  "utf-32be": "aé€😀",
  ascii: "plain",
  "iso-8859-1": "é\x80ÿ",
  "windows-1252": "é€œ",
  "windows-1251": "Жук№",
  macintosh: "é™",
  shift_jis: "表ソｱ日本",
  "euc-jp": "表ｱ丂日本",
  gbk: "中文丂",
  gb18030: "中文😀\ufffd\x80",
  big5: "許功蓋",
  "euc-kr": "한국똠",
};
const text = (bytes) => Buffer.from(bytes).toString();
const awkwardBytes = fc
  .array(fc.oneof(fc.nat(255), fc.constantFrom(0, 0x0a, 0x31, 0x81, 0x8f, 0xa4, 0xd8, 0xdc, 0xe2, 0xf0)), {
    maxLength: 60,
    size: "max",
  })
  .map((bytes) => Uint8Array.from(bytes));

describe.each(Object.entries(SAMPLES))("%s", (name, sample) => {
  it("agrees with iconv-lite both ways", async () => {
    const codec = loadCodec(name);
    const texts = fc.string({ unit: fc.constantFrom(...sample, "a", "1,", "\n", "long ascii run"), size: "medium" });
    fc.assert(
      fc.property(texts, (value) => {
        const encoded = iconv.encode(value, name);
        expect(codec.firstUnencodable(value)).toBeUndefined();
        expect(Buffer.from(codec.fromUtf8(Buffer.from(value)))).toEqual(encoded);
        expect(Buffer.from(codec.toUtf8(encoded, "mark"))).toEqual(Buffer.from(value));
      }),
      SEEDED,
    );
  });

  it("decodes any bytes the same however they are cut", async () => {
    const codec = loadCodec(name);
    fc.assert(
      fc.property(awkwardBytes, chunkSizes, fc.constantFrom("mark", "replace"), (bytes, sizes, onInvalid) => {
        const parts = [];
        let held = Buffer.alloc(0);
        for (const chunk of cut(bytes, sizes)) {
          held = Buffer.concat([held, chunk]);
          const length = codec.wholeLength(held);
          parts.push(codec.toUtf8(held.subarray(0, length), onInvalid));
          held = held.subarray(length);
          expect(held.length).toBeLessThan(4);
        }
        parts.push(codec.toUtf8(held, onInvalid));
        expect(Buffer.concat(parts).toString("hex")).toBe(Buffer.from(codec.toUtf8(bytes, onInvalid)).toString("hex"));
      }),
      { ...SEEDED, numRuns: 500 },
    );
  });
});

it.each([
  ["utf-16le", "610000d80a00", "61ff0a"],
  ["utf-16be", "dc00006100", "ff61ff"],
  ["utf-32le", "0000110061000000", "ff61"],
  ["ascii", "61e9", "61ff"],
  ["windows-1252", "81", "ff"],
  ["shift_jis", "832c61830a", "ff2c61ff0a"],
  ["gbk", "81300a", "ff300a"],
])("marks or replaces an invalid %s sequence and keeps the ASCII after it", async (name, input, marked) => {
  const decode = async (onInvalid) => Buffer.from(loadCodec(name).toUtf8(Buffer.from(input, "hex"), onInvalid));
  expect((await decode("mark")).toString("hex")).toBe(marked);
  expect(await decode("replace")).toEqual(Buffer.from(text(Buffer.from(marked, "hex"))));
});

it.each([
  ["iso-8859-1", "é€", "€"],
  ["windows-1252", "€\ufffd", "\ufffd"],
  ["shift_jis", "日😀", "😀"],
  ["utf-8", "😀\ud800", "\ud800"],
])("finds what %s cannot encode", async (name, value, expected) => {
  expect(loadCodec(name).firstUnencodable(value)).toBe(expected);
});

it("knows the usual labels", async () => {
  const labels = ["UTF8", "utf_16", "CP1252", "Latin-1", "SJIS", "gb2312", "MacRoman", "__proto__"];
  const names = ["utf-8", "utf-16", "windows-1252", "iso-8859-1", "shift_jis", "gbk", "macintosh", undefined];
  expect(labels.map(canonicalEncoding)).toEqual(names);
  expect(() => loadCodec("klingon")).toThrow(expect.objectContaining({ code: "unknown_encoding" }));
});

it("decodes every byte of every single-byte page as iconv-lite does", async () => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const pages = [
    ...[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16].map((part) => `iso-8859-${part}`),
    ...[874, 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258, 437, 850, 852, 866].map((page) => `cp${page}`),
    ...["koi8-r", "koi8-u", "macroman"],
  ];
  for (const page of pages) expect(text(loadCodec(page).toUtf8(bytes, "replace"))).toBe(iconv.decode(bytes, page));
});
