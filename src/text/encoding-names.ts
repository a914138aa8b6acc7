import { quoted, SpecError } from "../errors.js";

const ISO_8859_ALIASES: Record<number, string[]> = {
  1: ["latin1", "l1", "cp819"],
  2: ["latin2", "l2"],
  3: ["latin3"],
  4: ["latin4"],
  5: ["cyrillic"],
  6: ["arabic"],
  7: ["greek"],
  8: ["hebrew", "iso-8859-8-i"],
  9: ["latin5"],
  10: ["latin6"],
  11: ["tis-620"],
  13: ["latin7"],
  14: ["latin8"],
  15: ["latin9", "latin0"],
  16: ["latin10"],
};
const WINDOWS_PAGES = [874, 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258];
const DOS_PAGES = [437, 850, 852, 866];

/** Each encoding's name, then its aliases. */
const NAMES: [string, ...string[]][] = [
  ["utf-8", "utf-8-sig", "utf-8-bom", "utf8mb4", "cp65001"],
  ["utf-16", "ucs-2", "unicode"],
  ["utf-16le", "ucs-2le", "cp1200"],
  ["utf-16be", "ucs-2be", "cp1201"],
  ["utf-32", "ucs-4"],
  ["utf-32le", "ucs-4le"],
  ["utf-32be", "ucs-4be"],
  ["ascii", "us-ascii"],
  ...Object.entries(ISO_8859_ALIASES).map(([part, aliases]): [string, ...string[]] => [`iso-8859-${part}`, ...aliases]),
  ...WINDOWS_PAGES.map((page): [string, ...string[]] => [`windows-${page}`, `cp${page}`, `win${page}`, `${page}`]),
  ...DOS_PAGES.map((page): [string, ...string[]] => [`ibm${page}`, `cp${page}`]),
  ["macintosh", "mac-roman", "mac", "x-mac-roman"],
  ["koi8-r"],
  ["koi8-u"],
  ["shift_jis", "sjis", "cp932", "ms932", "windows-31j", "windows-932"],
  ["euc-jp"],
  ["gbk", "gb2312", "euc-cn", "cp936", "windows-936"],
  ["gb18030"],
  ["big5", "big5-hkscs", "cp950", "windows-950"],
  ["euc-kr", "cp949", "uhc", "windows-949", "ks_c_5601-1987"],
];

const keyOf = (label: string): string => label.toLowerCase().replace(/[-_\s]/g, "");
const NAME_BY_KEY = new Map(NAMES.flatMap((labels) => labels.map((label) => [keyOf(label), labels[0]] as const)));

/** The one name of an encoding, however its label is spelled. Plain "utf-16" and "utf-32" leave the byte order open. */
export function canonicalEncoding(label: string): string | undefined {
  return NAME_BY_KEY.get(keyOf(label));
}

/** As `canonicalEncoding`, but an unknown label is an error. */
export function knownEncoding(label: string): string {
  const name = canonicalEncoding(label);
  if (name !== undefined) return name;
  throw new SpecError(
    "unknown_encoding",
    `${quoted(label)} is not an encoding that rowmill knows. Use a name such as utf-8, utf-16, windows-1252, ` +
      "iso-8859-2, macintosh, shift_jis, gbk, big5 or euc-kr.",
  );
}
