// Writes a seeded CSV of one shape to standard output: make-csv.js orders|sensors|reviews|legacy MEGABYTES [SEED]
// The first column of every shape counts rows from 1, so a lost or repeated row shows.
import { once } from "node:events";

const [shape, megabytes, seed = "1"] = process.argv.slice(2);
let state = Number(seed) * 2654435761 || 1;

function below(limit) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) % limit;
}

const pick = (items) => items[below(items.length)];
const pad = (value, width) => String(value).padStart(width, "0");
const quote = (text) => `"${text.replaceAll('"', '""')}"`;
const day = () => `202${below(6)}-${pad(1 + below(12), 2)}-${pad(1 + below(28), 2)}`;
const instant = () => `${day()}T${pad(below(24), 2)}:${pad(below(60), 2)}:${pad(below(60), 2)}Z`;

const WORDS =
  "late box fine blue size fits well broke return again cheap solid gift order parcel works café größe 品質 très".split(
    " ",
  );
const CITIES = ["Oslo", "Lyon", "Austin", "Osaka", "Zürich", "São Paulo", "Leeds", "Pune", '"Portland, OR"'];
const words = (count) => Array.from({ length: count }, () => pick(WORDS)).join(" ");

function orderNote() {
  const kind = below(100);
  if (kind < 40) return "";
  if (kind < 85) return words(2 + below(5));
  if (kind < 98) return quote(`${words(2)}, "${words(1)}"`);
  return quote(`${words(3)}\n${words(3)}`);
}

function reviewBody() {
  const sentences = Array.from(
    { length: 1 + below(5) },
    () => `${words(3 + below(6))}, ${below(6) ? words(3) : `"${words(2)}"`}.`,
  );
  return quote(sentences.join(below(3) ? " " : "\n"));
}

const SHAPES = {
  orders: {
    header: "id,placed_at,customer,city,sku,quantity,price,paid,ship_on,note",
    row: (id) =>
      `${id},${instant()},customer-${below(500000)}@example.com,${pick(CITIES)},SKU-${pad(below(99999), 5)},` +
      `${1 + below(20)},${below(900)}.${pad(below(100), 2)},${below(4) ? "true" : "false"},${day()},${orderNote()}`,
  },
  sensors: {
    header: `id,${Array.from({ length: 15 }, (_, index) => `s${index + 1}`).join(",")}`,
    row: (id) =>
      `${id},${Array.from({ length: 15 }, () => `${below(5) ? "" : "-"}${1 + below(300)}.${pad(below(1000), 3)}`).join(",")}`,
  },
  // As a German spreadsheet saves it. Its text fits Windows-1252.
  legacy: {
    header: "id;Kunde;Stadt;Menge;Preis;Summe;Datum;Notiz",
    row: (id) =>
      `${id};Müller-${below(500000)};${pick(CITIES)};${1 + below(20)};${below(900)},${pad(below(100), 2)};` +
      `${1 + below(90)}.${pad(below(1000), 3)},${pad(below(100), 2)};${day().split("-").reverse().join("/")};` +
      words(2 + below(5)).replaceAll("品質", "Maß"),
  },
  reviews: {
    header: "id,title,stars,body",
    row: (id) => `${id},${quote(words(2 + below(4)))},${1 + below(5)},${reviewBody()}`,
  },
};

if (!(shape in SHAPES) || !(Number(megabytes) > 0)) {
  console.error("usage: make-csv.js orders|sensors|reviews|legacy MEGABYTES [SEED]");
  process.exit(2);
}

const { header, row } = SHAPES[shape];
const encoding = shape === "legacy" ? "latin1" : "utf8";
process.stdout.write(`${header}\n`);
for (let id = 1, written = 0; written < Number(megabytes) * 1e6;) {
  let block = "";
  for (let count = 0; count < 1000; count++) block += `${row(id++)}\n`;
  written += Buffer.byteLength(block, encoding);
  if (!process.stdout.write(block, encoding)) await once(process.stdout, "drain");
}
