import { posix } from "node:path";
import type { InflationLimit } from "../archive/inflate.js";
import { listZip, type RandomAccess, readZipEntry, type ZipEntry } from "../archive/zip-reader.js";
import { quoted, RowmillError } from "../errors.js";
import { corruptWorkbook, type XmlElement, type XmlScanner } from "./xml-scanner.js";
import { scanXml } from "./xml-windows.js";

export interface PackageLimits extends InflationLimit {
  maxRowBytes: number;
}

/** A link from one part to another. */
export interface Relationship {
  id: string;
  /** The last word of its type, which the transitional and strict formats share: `worksheet`, `styles`, ... */
  kind: string;
  part: string;
}

/** What is gathered from a listing or styles part stays in memory, so its size has a bound. */
const MAX_LISTING_BYTES = 128 * 1024 * 1024;

/** Bytes in memory, as a file. */
export function bufferAccess(bytes: Uint8Array): RandomAccess {
  return {
    sizeBytes: bytes.length,
    // eslint-disable-next-line @typescript-eslint/require-await
    async *read(startBytes, endBytes) {
      yield bytes.subarray(startBytes, endBytes);
    },
  };
}

/** Part names ignore case, and some writers put backslashes or a leading slash in them. */
export function partKey(name: string): string {
  return name.replaceAll("\\", "/").replace(/^\//, "").toLowerCase();
}

/** The XML parts of a workbook's archive, by name. */
export class WorkbookPackage {
  readonly #file: RandomAccess;
  readonly #entries: Map<string, ZipEntry>;
  readonly #limits: PackageLimits;

  private constructor(file: RandomAccess, entries: ZipEntry[], limits: PackageLimits) {
    this.#file = file;
    this.#entries = new Map(entries.map((entry) => [partKey(entry.name), entry]));
    this.#limits = limits;
  }

  static async open(file: RandomAccess, limits: PackageLimits): Promise<WorkbookPackage> {
    return new WorkbookPackage(file, await listZip(file), limits);
  }

  has(part: string): boolean {
    return this.#entries.has(partKey(part));
  }

  sizeBytes(part: string): number {
    return this.#entry(part).sizeBytes;
  }

  /** Yields a scanner whenever it has more of the part to scan. */
  scan(part: string): AsyncIterable<XmlScanner> {
    return scanXml(this.#read(part), part, this.#limits.maxRowBytes);
  }

  async forEachElement(part: string, visit: (element: XmlElement) => void): Promise<void> {
    if (this.sizeBytes(part) > MAX_LISTING_BYTES) {
      throw new RowmillError(
        "unsupported_workbook",
        `The workbook's part ${quoted(part)} is over 128 MiB. Copy the data to a new workbook.`,
      );
    }
    for await (const xml of this.scan(part)) {
      for (let token = xml.next(); token !== "more"; token = xml.next()) if (token === "open") visit(xml);
    }
  }

  /** The whole of a small part that is known to be UTF-8. */
  async text(part: string): Promise<string> {
    const chunks: Buffer[] = [];
    for await (const chunk of this.#read(part)) chunks.push(Buffer.from(chunk));
    return Buffer.concat(chunks).toString();
  }

  /** The links from a part, or from the package itself for `""`. */
  async relationships(part: string): Promise<Relationship[]> {
    const folder = posix.dirname(part);
    const listing = posix.join(folder, "_rels", `${posix.basename(part)}.rels`);
    const found: Relationship[] = [];
    if (!this.has(listing)) return found;
    await this.forEachElement(listing, (element) => {
      if (element.name !== "Relationship" || element.attribute("TargetMode") === "External") return;
      const target = (element.attribute("Target") ?? "").replaceAll("\\", "/");
      found.push({
        id: element.attribute("Id") ?? "",
        kind: posix.basename(element.attribute("Type") ?? ""),
        part: posix.resolve("/", folder, target).slice(1),
      });
    });
    return found;
  }

  #read(part: string): AsyncIterable<Uint8Array> {
    return readZipEntry(this.#file, this.#entry(part), this.#limits);
  }

  #entry(part: string): ZipEntry {
    const entry = this.#entries.get(partKey(part));
    if (entry === undefined) throw corruptWorkbook(`its part ${quoted(part)} is missing`);
    return entry;
  }
}
