import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { SLACK_BYTES } from "./abi.js";
import type { KernelExports } from "./exports.js";

// Node has WebAssembly, but its types come only with the DOM's.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: KernelExports };
};

const PAGE_BYTES = 65_536;
/** An idle kernel that grew past this is let go, since its memory cannot shrink. */
const MAX_IDLE_BYTES = 64 << 20;
const MAX_IDLE_KERNELS = 8;

let compiled: object | undefined;
const idle: Kernel[] = [];

/** One instance of the WebAssembly kernel, with its own memory. Only one thread and one stream may use it. */
export class Kernel {
  readonly exports: KernelExports;
  /** Views of the memory. Allocating replaces them, so do not hold one across anything that may allocate. */
  bytes: Buffer;
  words: Uint32Array;
  /** Called for each cell that is not in canonical form. */
  settle: ((row: number, column: number) => void) | undefined;
  #top: number;

  private constructor() {
    compiled ??= new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve("#dist/kernel.wasm")));
    const host = { settle: (row: number, column: number) => this.settle?.(row, column) };
    this.exports = new WebAssembly.Instance(compiled, { host }).exports;
    this.bytes = Buffer.from(this.exports.memory.buffer);
    this.words = new Uint32Array(this.exports.memory.buffer);
    this.#top = this.exports.heapBase();
  }

  static acquire(): Kernel {
    return idle.pop() ?? new Kernel();
  }

  /** Hands the kernel on to its next user. One that is never released is simply collected. */
  release(): void {
    this.#top = this.exports.heapBase();
    this.settle = undefined;
    if (this.bytes.length <= MAX_IDLE_BYTES && idle.length < MAX_IDLE_KERNELS && !idle.includes(this)) idle.push(this);
  }

  /** Space that lasts until `release`, aligned to a cache line. It may hold old bytes. */
  allocate(sizeBytes: number): number {
    const address = Math.ceil(this.#top / 64) * 64;
    this.#top = address + sizeBytes + SLACK_BYTES;
    if (this.#top > this.bytes.length) {
      const { memory } = this.exports;
      memory.grow(Math.ceil((this.#top - this.bytes.length) / PAGE_BYTES));
      this.bytes = Buffer.from(memory.buffer);
      this.words = new Uint32Array(memory.buffer);
    }
    return address;
  }
}
