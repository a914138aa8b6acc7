import type { Kernel } from "./kernel.js";

/** A reusable stretch of a kernel's memory. Pages that are never touched cost nothing, so worst cases are cheap. */
export class Region {
  address = 0;
  #capacityBytes = -1;
  readonly #kernel: Kernel;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  /** Makes room and gives the address. If the region has to move, its first `keepBytes` move with it. */
  reserve(sizeBytes: number, keepBytes = 0): number {
    if (sizeBytes <= this.#capacityBytes) return this.address;
    const old = this.address;
    this.#capacityBytes = Math.ceil(sizeBytes * 1.5);
    this.address = this.#kernel.allocate(this.#capacityBytes);
    this.#kernel.bytes.copyWithin(this.address, old, old + keepBytes);
    return this.address;
  }
}
