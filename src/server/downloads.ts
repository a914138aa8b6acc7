// A request names a job and a key, never a path. Paths come from the job's report alone.
import { constants } from "node:fs";
import { type FileHandle, lstat, open, realpath } from "node:fs/promises";
import { basename, sep } from "node:path";
import { codeOf, quoted } from "../errors.js";
import type { Report } from "../job/report.js";
import { isStream, schemeOf } from "../job/spec/addresses.js";
import { Refusal } from "./refusal.js";

const CHUNK_BYTES = 256 * 1024;

/** Which local files may be served: any output of an embedded worker, and otherwise those in the drop folder. */
export interface Reach {
  isEmbedded: boolean;
  dropFolder?: string;
}

export interface JobFile {
  /** An output's place from 0, or `rejects`. */
  key: string;
  name: string;
  sizeBytes: number;
  path: string;
}

/** None until the job is done, since whatever is at an output's address before then is not the job's. */
export async function filesOf(report: Report, reach: Reach): Promise<JobFile[]> {
  if (report.status !== "done") return [];
  const addresses = report.outputs.map(({ to }, index): [string, string] => [String(index), to]);
  if (report.rejects.to !== undefined) addresses.push(["rejects", report.rejects.to]);
  const files = await Promise.all(addresses.map(([key, address]) => fileAt(key, address, reach)));
  return files.filter((file) => file !== undefined);
}

async function fileAt(key: string, path: string, { isEmbedded, dropFolder }: Reach): Promise<JobFile | undefined> {
  if (schemeOf(path) !== "file" || isStream(path)) return undefined;
  try {
    if (!isEmbedded && !(dropFolder !== undefined && (await isInside(dropFolder, path)))) return undefined;
    const stats = await lstat(path);
    return stats.isFile() ? { key, name: basename(path), sizeBytes: stats.size, path } : undefined;
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

async function isInside(folder: string, path: string): Promise<boolean> {
  return (await realpath(path)).startsWith((await realpath(folder)) + sep);
}

export async function download(report: Report, key: string, reach: Reach, method: string): Promise<Response> {
  const file = (await filesOf(report, reach)).find((each) => each.key === key);
  if (!file) {
    throw new Refusal(
      404,
      "file_missing",
      `Job ${report.id} has no file ${quoted(key)} to download. /api/jobs/${report.id}/files lists those it has.`,
    );
  }
  // Whatever it holds, a browser saves it and never shows it.
  const headers = new Headers({
    "Content-Type": "application/octet-stream",
    "Content-Disposition": attachment(file.name),
  });
  if (method === "HEAD") {
    headers.set("Content-Length", String(file.sizeBytes));
    return new Response(null, { headers });
  }
  const handle = await open(file.path, constants.O_RDONLY | constants.O_NOFOLLOW);
  headers.set("Content-Length", String((await handle.stat()).size));
  return new Response(contentsOf(handle), { headers });
}

/** Reads only as fast as the caller takes, and closes the file however the download ends. */
function contentsOf(handle: FileHandle): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      try {
        const { buffer, bytesRead } = await handle.read({ buffer: Buffer.allocUnsafe(CHUNK_BYTES) });
        if (bytesRead > 0) return controller.enqueue(buffer.subarray(0, bytesRead));
        await handle.close();
        controller.close();
      } catch (error) {
        await handle.close();
        throw error;
      }
    },
    cancel: () => handle.close(),
  });
}

/** RFC 6266: a plain name for every client, and the exact one for those that read `filename*`. */
function attachment(name: string): string {
  const escaped = [...Buffer.from(name)].map((byte) => {
    const character = String.fromCharCode(byte);
    return /[\w.-]/.test(character) ? character : `%${byte.toString(16).padStart(2, "0").toUpperCase()}`;
  });
  return `attachment; filename="${name.replace(/[^\w .-]/gu, "_")}"; filename*=UTF-8''${escaped.join("")}`;
}
