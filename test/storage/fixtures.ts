import { createCipheriv, createHash } from "node:crypto";
import { join } from "node:path";
import { build } from "esbuild";
import { onTestFinished, vi } from "vitest";
import { openStorage, type StorageOptions } from "../../src/storage/open-storage.js";
import { startHttpProxy } from "../services/index.js";
import { tempFolder, uniqueName } from "../services/scratch.js";

export const MIB = 1 << 20;

/** Bytes that never repeat, so that any misplaced run of them shows. */
export function noise(sizeBytes: number, seed = 1): Buffer {
  return createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(sizeBytes));
}

/** Stands for large bytes in a comparison, which would otherwise take minutes to print. */
export function digest(bytes?: Uint8Array) {
  return bytes && `${bytes.length} bytes, ${createHash("md5").update(bytes).digest("hex")}`;
}

export async function collect(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const copies = [];
  for await (const chunk of chunks) copies.push(Buffer.from(chunk));
  return Buffer.concat(copies);
}

export async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

export function storageForTest(options?: StorageOptions) {
  const storage = openStorage({ partBytes: 5 * MIB, ...options });
  onTestFinished(() => storage.close());
  return storage;
}

export function targetAt(address: string, ifExists: "replace" | "fail" = "replace") {
  return { address, token: uniqueName("tökén"), contentType: "text/csv", ifExists };
}

/** Opens an upload that is closed when the test ends. */
export async function begin(storage, target, saved?, signal?) {
  const upload = await storage.upload(
    target,
    saved && { ...saved, state: JSON.parse(JSON.stringify(saved.state)) },
    signal,
  );
  onTestFinished(() => upload.close());
  return upload;
}

/** Puts a proxy between S3 and whatever this test opens afterwards. */
export async function proxyS3(rule?) {
  const proxy = await startHttpProxy(process.env.AWS_ENDPOINT_URL, rule);
  vi.stubEnv("AWS_ENDPOINT_URL", proxy.url);
  onTestFinished(() => (vi.unstubAllEnvs(), proxy.close()));
  return proxy;
}

/** The path of a program, for another process to run, in which `openStorage` and `openStateStore` are in scope. */
export async function program(body: string): Promise<string> {
  const outfile = join(tempFolder(), "program.mjs");
  const contents = `
    import { openStateStore } from "./open-state-store.ts";
    import { openStorage } from "./open-storage.ts";
    ${body}`;
  const stdin = { contents, resolveDir: join(import.meta.dirname, "../../src/storage") };
  await build({ stdin, outfile, bundle: true, platform: "node", format: "esm", external: ["./s3/*"] });
  return outfile;
}
