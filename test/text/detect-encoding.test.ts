import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { detectEncoding } from "../../src/text/detect-encoding.js";
import { SEEDED } from "../stream/chunks.js";

const detect = (bytes, given) => detectEncoding(bytes, { complete: true, given });
const bytesOf = (Numbers, make) => Buffer.from(Numbers.from({ length: 5000 }, (_, n) => make(n)).buffer);
const latin1 = (text) => Buffer.from(text, "latin1");
const table = (words) => `id,name\n${words.replace(/([^|]+)\|?/g, (_, word, at) => `${at},${word}\n`)}`;

describe.each(["utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"])("%s", (encoding) => {
  it.each(["a,b\n1,é\n", "名前,住所\n山田,東京都上野一丁目\n", "Имя\nЖанна\n", "one línea"])(
    "is found in %j",
    async (text) => {
      const markBytes = iconv.encode("\ufeff", encoding).length;
      expect(await detect(iconv.encode(text, encoding))).toEqual({ encoding, markBytes: 0, warnings: [] });
      expect(await detect(iconv.encode(`\ufeff${text}`, encoding))).toEqual({ encoding, markBytes, warnings: [] });
    },
  );
});

it.each([
  ["windows-1252", "café"],
  ["windows-1252", "Müller|Straße"],
  ["windows-1252", "£12|£15"],
  ["windows-1252", "Pay (£)"],
  ["windows-1252", "Jyväskylä|Hämeenlinna|Åland|Mäkelä|Järvenpää|tšekki|Kärkölä"],
  ["windows-1252", "Tromsø|Bodø|Brønnøysund"],
  ["windows-1252", "12,50 €"],
  ["windows-1252", "it’s “fine”"],
  ["windows-1252", "São Paulo|Conceição|Søren|Núñez"],
  ["windows-1252", "21°C|5 m²"],
  ["windows-1250", "Łódź|Kraków|Gdańsk|Świnoujście"],
  ["windows-1250", "Dvořák|Černý|Plzeň|Šťastný"],
  ["iso-8859-2", "Łódź|Śląsk|Dąbrowa|Elbląg"],
  ["windows-1251", "Иванов|Москва"],
  ["koi8-r", "Иванов|Москва|Петрова"],
  ["windows-1253", "Αθήνα|Θεσσαλονίκη|Γιώργος"],
  ["windows-1254", "İstanbul|Çağrı|Yılmaz|Şişli"],
  ["windows-1255", "ירושלים|תל אביב|שלום"],
  ["windows-1256", "القاهرة|محمد|الرياض"],
  ["windows-1257", "Šiauliai|Panevėžys|Klaipėda|Kęstutis|Jonavą"],
  ["iso-8859-15", "12 €|cœur|sœur"],
  ["macintosh", "café|Müller|crème"],
  ["shift_jis", "山田太郎|東京都"],
  ["shift_jis", "りんご|バナナ"],
  ["euc-jp", "山田さん|東京タワー"],
  ["gbk", "张三|北京市"],
  ["big5", "陳大文|台北市"],
  ["euc-kr", "김철수|서울"],
])("reads a small %s table of %s right, and is sure", async (encoding, words) => {
  const bytes = iconv.encode(table(words), encoding);
  const found = await detect(bytes);
  expect(iconv.decode(bytes, found.encoding)).toBe(table(words));
  expect(found.warnings).toEqual([]);
});

it("warns when no reading stands out", async () => {
  const { warnings } = await detect(latin1("a,b\n1,\xf7\xbe\n"));
  expect(warnings).toEqual([{ code: "encoding_uncertain", message: expect.stringContaining("read.encoding") }]);
});

it("takes UTF-8 with a few bad bytes, or cut inside a character, as UTF-8", async () => {
  const damaged = Buffer.concat([Buffer.from("José,Zoë\n"), latin1("caf\xe9\n")]);
  expect((await detect(damaged)).encoding).toBe("utf-8");
  expect((await detectEncoding(Buffer.from("a,€").subarray(0, -1), { complete: false })).encoding).toBe("utf-8");
});

it.each([
  "",
  "a\0b\0c\n1\x002\x003\n",
  "a\0b\0\n1\x002\0\n3\x004\0\n5\x006\x007\n",
  "id\0name\n1\0Ann\n",
  "a,b\n1,\x002\n",
  "a,b\r\n1,2\r\n\x1a",
  "a\x01b\x02c\x03d\n",
  `a,b\n1,2\n${"\0".repeat(200)}`,
  "PAR1,PAR2\n",
])("takes %j as text", async (text) => {
  expect(await detect(latin1(text))).toEqual({ encoding: "utf-8", markBytes: 0, warnings: [] });
});

it.each([
  ["PDF", latin1("%PDF-1.7\n")],
  ["PNG", latin1("\x89PNG\r\n\x1a\n")],
  ["Parquet", latin1("PAR1\x15\x04")],
  [".xls", latin1("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")],
  ["xz", latin1("\xfd7zXZ\0")],
  ["tar", latin1("a.csv".padEnd(257, "\0") + "ustar\x0000")],
  ["binary data", gzipSync(Array.from({ length: 999 }, (_, n) => n * n).join()).subarray(10)],
  ["binary data", Buffer.alloc(100)],
  ["binary data", bytesOf(Int16Array, (n) => (n * n) % 199)],
  ["binary data", bytesOf(Int32Array, (n) => n)],
  ["binary data", bytesOf(Int32Array, (n) => (n * n) % 49_999)],
  ["binary data", bytesOf(Float64Array, (n) => n / 7)],
])("refuses %s", async (kind, bytes) => {
  await expect(detect(bytes)).rejects.toMatchObject({ code: "binary_input", message: expect.stringContaining(kind) });
});

describe("a given encoding", () => {
  it("has its byte order settled", async () => {
    expect(await detect(iconv.encode("a,b\n", "utf-16be"), "UTF16")).toMatchObject({
      encoding: "utf-16be",
      warnings: [],
    });
    expect(await detect(latin1("\xfe\xff\0a"), "utf-16")).toMatchObject({ encoding: "utf-16be", markBytes: 2 });
  });

  it("is refused when a mark contradicts it", async () => {
    await expect(detect(latin1("\xff\xfea\0"), "utf-8")).rejects.toMatchObject({ code: "encoding_conflict" });
    await expect(detect(Buffer.from("\ufeffé"), "cp1252")).rejects.toMatchObject({ code: "encoding_conflict" });
  });

  it.each([
    ["windows-1252", latin1("\xef\xbb\xbfcaf\xe9\n")],
    ["windows-1252", Buffer.from("café\n")],
    ["utf-8", Buffer.from("a,b\n", "utf16le")],
    ["utf-16le", Buffer.from("a,b\n")],
  ])("is obeyed with a warning when the bytes speak against %s", async (encoding, bytes) => {
    expect(await detect(bytes, encoding)).toMatchObject({ encoding, warnings: [{ code: "encoding_doubtful" }] });
  });
});

it("answers any bytes with an encoding or binary_input", async () => {
  const property = fc.asyncProperty(fc.uint8Array({ maxLength: 80 }), fc.boolean(), async (bytes, complete) => {
    const found = await detectEncoding(bytes, { complete }).catch((error) => error);
    expect(found.code === "binary_input" || iconv.encodingExists(found.encoding)).toBe(true);
  });
  await fc.assert(property, SEEDED);
});
