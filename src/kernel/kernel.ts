import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { RowmillError } from "../errors.js";
import { SLACK_BYTES } from "./abi.js";
import type { KernelExports } from "./exports.js";

// Node has WebAssembly, but its types come only with the DOM's.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: KernelExports };
};

const PAGE_BYTES = 65_536;
/** Addresses have 32 bits, and the scanner adds the longest row's length to them. */
const MAX_BYTES = 2 ** 32 - (128 << 20);
/** An idle kernel that grew past this is let go, since its memory cannot shrink. */
const MAX_IDLE_BYTES = 64 << 20;
const MAX_IDLE_KERNELS = 8;

/** What outlives a `Kernel`, since starting an instance and touching its pages anew would slow small inputs. */
interface Instance {
  exports: KernelExports;
  owner?: Kernel;
}

let compiled: object | undefined;
const idle: Instance[] = [];

function instantiate(): Instance {
  compiled ??= new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve("#dist/kernel.wasm")));
  return { exports: new WebAssembly.Instance(compiled).exports };
}

/** One instance of the WebAssembly kernel, with its own memory. Only one thread and one stream may use it. */
export class Kernel {
  readonly exports: KernelExports;
  /** Views of the memory. Allocating replaces them, so do not hold one across anything that may allocate. */
  bytes: Buffer;
  words: Uint32Array;
  readonly #instance: Instance;
  #top: number;

  private constructor(instance: Instance) {
    instance.owner = this;
    this.#instance = instance;
    this.exports = instance.exports;
    this.bytes = Buffer.from(this.exports.memory.buffer);
    this.words = new Uint32Array(this.exports.memory.buffer);
    this.#top = this.exports.heapBase();
  }

  static acquire(): Kernel {
    return new Kernel(idle.pop() ?? instantiate());
  }

  /** Hands the memory on to its next user. Repeating it does nothing, and one never released is simply collected. */
  release(): void {
    if (this.#instance.owner !== this) return;
    this.#instance.owner = undefined;
    if (this.bytes.length <= MAX_IDLE_BYTES && idle.length < MAX_IDLE_KERNELS) idle.push(this.#instance);
  }

  /** Space that lasts until `release`, aligned to a cache line. It may hold old bytes. */
  allocate(sizeBytes: number): number {
    const address = Math.ceil(this.#top / 64) * 64;
    const top = address + sizeBytes + SLACK_BYTES;
    if (top > MAX_BYTES) {
      throw new RowmillError(
        "rows_too_large",
        "Some rows are too large to convert in 4 GiB. Use fewer outputs, or fewer columns that repeat a long field.",
      );
    }
    if (top > this.bytes.length) {
      const { memory } = this.exports;
      memory.grow(Math.ceil((top - this.bytes.length) / PAGE_BYTES));
      this.bytes = Buffer.from(memory.buffer);
      this.words = new Uint32Array(memory.buffer);
    }
    this.#top = top;
    return address;
  }
}
