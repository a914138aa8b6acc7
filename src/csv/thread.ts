// The script of a thread of `splitOnThreads`. It answers each block with its batches.
import { parentPort } from "node:worker_threads";
import { KernelSplitter } from "./kernel-splitter.js";
import type { Block } from "./parallel.js";

parentPort?.on("message", ({ bytes, dialect, options }: Block) => {
  const splitter = new KernelSplitter(dialect, options);
  const batches = Array.from(splitter.split(bytes, true), (batch) => ({
    ...batch,
    entries: batch.entries.slice(),
    bytes: new Uint8Array(batch.bytes),
    spans: batch.spans.slice(),
  }));
  splitter.close();
  const buffers = batches.flatMap((batch) => [batch.entries.buffer, batch.bytes.buffer, batch.spans.buffer]);
  parentPort?.postMessage(batches, buffers);
});
