import { type BigIntStats, fstatSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import type { ByteRange, StoredObject } from "../../job/storage.js";
import { clamp } from "../byte-range.js";
import { sourceChanged } from "../faults.js";
import { readAhead } from "../read-ahead.js";
import { fileFault, unlessMissing } from "./file-faults.js";

export function versionOf({ ino, size, mtimeNs }: BigIntStats): string {
  return `${ino}-${size}-${mtimeNs}`;
}

/** A range of one version of a regular file. */
export async function* readFile(
  { address, version }: StoredObject,
  range: ByteRange,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  let handle: FileHandle | undefined;
  try {
    const file = (handle = await unlessMissing(open(address, "r")));
    if (!file) throw sourceChanged(address);
    const opened = fstatSync(file.fd, { bigint: true });
    if (versionOf(opened) !== version) throw sourceChanged(address);

    const fill = async (buffer: Uint8Array, offsetBytes: number): Promise<void> => {
      for (let at = 0; at < buffer.length;) {
        const { bytesRead } = await file.read(buffer, at, buffer.length - at, offsetBytes + at);
        if (bytesRead === 0) throw sourceChanged(address);
        at += bytesRead;
      }
      // Checked after each read, so that no byte of another version is ever handed on.
      const now = fstatSync(file.fd, { bigint: true });
      const isUnlinked = now.nlink === 0n && opened.nlink > 0n;
      if (isUnlinked || versionOf(now) !== version) throw sourceChanged(address);
    };
    yield* readAhead({ blockBytes: 1 << 20, blocks: 3, fill }, clamp(range, Number(opened.size)), signal);
  } catch (error) {
    throw fileFault(error, address, "read");
  } finally {
    await handle?.close();
  }
}
