// What text in each language is made of. Costs are in bits: one more bit is half as likely. All figures are estimates.

/** The cost of a lower-case, non-ASCII letter in one language. */
export type LetterCost = (letter: string) => number;

export interface Language {
  /** The cost of assuming this language before any text is seen. */
  priorBits: number;
  costOf: LetterCost;
}

const FOREIGN_LETTER_BITS = 15;

/** `letters` go from the most frequent to the least. */
function ranked(priorBits: number, letters: string, firstBits: number, stepBits: number): Language {
  const costs = new Map([...letters].map((letter, rank) => [letter, firstBits + rank * stepBits]));
  return { priorBits, costOf: (letter) => costs.get(letter) ?? FOREIGN_LETTER_BITS };
}

const accents = (priorBits: number, letters: string): Language => ranked(priorBits, letters, 5.5, 0.25);
const alphabet = (priorBits: number, letters: string): Language => ranked(priorBits, letters, 3, 0.16);

export const WESTERN = [
  accents(0, "éèàêçôîâûùëïœ"), // French
  accents(0, "üäöß"), // German
  accents(0, "óíáéñúü"), // Spanish
  accents(0.5, "ãçéáíóêõúâôà"), // Portuguese
  accents(0.5, "àèùòéì"), // Italian
  accents(1, "äåöé"), // Swedish
  accents(1.5, "äöåéšž"), // Finnish
  accents(1, "øåæé"), // Danish and Norwegian
  accents(2, "ëéïèö"), // Dutch
  accents(4, "äõüöšžé"), // Estonian
  accents(6, "ðáíóþæöúéý"), // Icelandic
  ranked(1, "éüöáäíóñèçãøåúßàôëêâæïîòõìûùœšžÿ", 6.5, 0.15), // Names from everywhere
];
export const CENTRAL = [
  accents(0, "łęążóśćńź"), // Polish
  accents(0, "íáěéřýčžšůúňťď"), // Czech
  accents(1, "áíýčéžšúľťôňäóď"), // Slovak
  accents(0.5, "éáöőóíüúű"), // Hungarian
  accents(0.5, "čšćžđ"), // Croatian and Slovene
  accents(0.5, "ăţşîâ"), // Romanian
];
export const TURKISH = [accents(0, "ıüşçğöİâî")];
export const BALTIC = [
  accents(0, "šėųįžąūčę"), // Lithuanian
  accents(0, "āēīšūņļžķģč"), // Latvian
];
export const CYRILLIC = [
  alphabet(0, "оаеинтрсвлкмдпуяыгзбьчйхжшюцщэфёъ"), // Russian and Bulgarian
  alphabet(1, "оаніивретскулдмпязьбгчйхцжюшїєщфґ"), // Ukrainian
  alphabet(2, "аиоенрстујвдкмлпзгбшчцћжњхљђфџ"), // Serbian
];
export const GREEK = [alphabet(0, "αοιετνρσκηπςμυλίάόέγδήωχθύφώβξζψϊϋΐΰ")];
export const HEBREW = [alphabet(0, "יוהלארמתבשנעםדקחכפסןגטצזךףץ")];
export const ARABIC = [alphabet(0, "اليمونرتبةعدسهفكقأحجشطصىخإزضثذغئءظؤآپچکگ")];
export const THAI = [ranked(0, "านรอกเงม่ย้ลวัดทสีติะปบคหแพขจใไชืุู์็โำึถผศซธณษญภฟฉฐฝฮ", 3.5, 0.1)];

const FREQUENT_BITS = 9.5;
const EVERYDAY_BITS = 13.5;
const RARE_BITS = 19;

/** `everyday` holds the first level of the national standard: the few thousand characters in daily use. */
function ideographic(frequent: string, everyday: Set<string>, kanaBits: number): Language[] {
  const costOf = (letter: string): number => {
    if (letter >= "ぁ" && letter <= "ー") return kanaBits;
    // Half-width katakana, which takes one byte in Shift_JIS.
    if (letter >= "ｦ" && letter <= "ﾟ") return kanaBits + 0.5;
    return frequent.includes(letter) ? FREQUENT_BITS : everyday.has(letter) ? EVERYDAY_BITS : RARE_BITS;
  };
  return [{ priorBits: 0, costOf }];
}

/** Frequent in prose, names, places and column titles, and written alike in all three. */
const COMMON_HAN =
  "一二三四五六七八九十百千年月日人大小中上下不的有在生子方地市山川田本名前金行出入分合同高公司用品部理事作成定新文化" +
  "工水心手力代表目以所自家天明全主民北南西京海道安平林王李女男性住商格量注文物料世界外内加度信重通正政法利者要也和我" +
  "他是了到多能可之得都然起好其最第位原江河州城省路村木石花元美光台保交支付金价号姓式期番別";

export const japanese = (everyday: Set<string>): Language[] =>
  ideographic(
    COMMON_HAN +
      "東国会社時間長業場員学円県区町阪藤佐鈴橋渡辺伊井野島松崎岡太郎氏価数額電話売計単株店番号備考顧客登録更報情発見" +
      "関対開動実現経済産総務営屋古神奈横浜福宮沢吉斎清浦森池愛知札幌沖縄税込個担当分類",
    everyday,
    6.5,
  );

export const simplifiedChinese = (everyday: Set<string>): Language[] =>
  ideographic(
    COMMON_HAN +
      "国这个们来为说时会对发后过学现经动还进样开从实东广深圳张刘陈杨黄赵周吴孙华伟芳丽军强数额单编称址电话别龄备产业务" +
      "员区县长门间问关机网销售订客户类型状态总计限苏浙杭汉庆津你就着没体点果苹货",
    everyday,
    12,
  );

export const traditionalChinese = (everyday: Set<string>): Language[] =>
  ideographic(
    COMMON_HAN +
      "國這個們來為說時會對發後過學現經動還進樣開從實東廣臺灣雄張劉陳楊黃趙周吳孫華偉芳麗志淑數額單編稱址電話齡備產業務" +
      "員區縣長門間問關機網銷售訂客戶類型狀態總計限香港桃園竹號價你就著沒體點果貨",
    everyday,
    14,
  );

export const korean = (everyday: Set<string>): Language[] =>
  ideographic(
    "이다의는에을하가고지한기로서사은대리자시도인를수정어일나아구부전있적성상국주해으제보장들원그과동소화스여라것우" +
      "경위게만신연내공문계요용회선조마학관세개미유중비무명생방실진물거김박최강윤임영희철민준현호울산천광남북품격량번" +
      "름날짜금액역업객코드메모분류판매단점길홍안녕니습합트년월별특포종재식통",
    everyday,
    14,
  );
