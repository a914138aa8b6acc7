import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  closeSync,
  createReadStream,
  createWriteStream,
  existsSync,
  openSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { script } from "./measure.js";

/** The inputs, each made once and kept in a cache folder. */
export class Inputs {
  constructor(cache, files) {
    this.cache = cache;
    this.files = files;
  }

  /** The files that were given, or else the three shapes. */
  async all(megabytes) {
    const inputs = [];
    for (const file of this.files) inputs.push({ name: basename(file), path: await this.repeated(file, megabytes) });
    if (inputs.length > 0) return inputs;
    for (const name of ["orders", "sensors", "reviews"]) inputs.push({ name, path: await this.shape(name, megabytes) });
    return inputs;
  }

  shape(name, megabytes) {
    return this.made(`${name}-${megabytes}.csv`, (path) => {
      const file = openSync(path, "w");
      execFileSync(process.execPath, [script("make-csv.js"), name, String(megabytes)], { stdio: ["ignore", file, 2] });
      closeSync(file);
    });
  }

  /** A smaller file's rows over and over, under its first line. */
  repeated(file, megabytes) {
    const { size, mtimeMs } = statSync(file);
    if (size >= megabytes * 1e6) return file;
    return this.made(`${megabytes}-${Math.floor(mtimeMs)}-${basename(file)}`, (path) => {
      const bytes = readFileSync(file);
      const header = bytes.subarray(0, bytes.indexOf("\n") + 1);
      const lineEnd = bytes.at(-1) === 0x0a ? "" : header.at(-2) === 0x0d ? "\r\n" : "\n";
      const rows = Buffer.concat([bytes.subarray(header.length), Buffer.from(lineEnd)]);
      writeFileSync(path, header);
      for (let written = 0; written < megabytes * 1e6; written += rows.length) appendFileSync(path, rows);
    });
  }

  gzipped(file) {
    return this.made(`${basename(file)}.gz`, (path) =>
      pipeline(createReadStream(file), createGzip(), createWriteStream(path)),
    );
  }

  async made(name, make) {
    const path = join(this.cache, name);
    if (!existsSync(path)) {
      await make(`${path}.new`);
      renameSync(`${path}.new`, path);
    }
    return path;
  }
}
