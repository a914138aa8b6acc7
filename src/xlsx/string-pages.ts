const PAGE_STRINGS = 128;

/**
 * A long list of strings in little memory. They are joined a page at a time, which saves the 24 bytes or more that
 * each would cost alone, and a string that a reader keeps holds on to one page at most.
 */
export class StringPages {
  readonly #pages: string[] = [];
  #pending: string[] = [];
  /** Where each string ends within its page. */
  #ends = new Uint32Array(PAGE_STRINGS);
  #count = 0;

  add(text: string): void {
    if (this.#count === this.#ends.length) {
      const longer = new Uint32Array(2 * this.#count);
      longer.set(this.#ends);
      this.#ends = longer;
    }
    this.#ends[this.#count] = this.#startOf(this.#count) + text.length;
    this.#count++;
    if (this.#pending.push(text) === PAGE_STRINGS) {
      this.#pages.push(this.#pending.join(""));
      this.#pending = [];
    }
  }

  get(index: number): string | undefined {
    if (!Number.isInteger(index) || index < 0 || index >= this.#count) return undefined;
    const page = this.#pages[Math.floor(index / PAGE_STRINGS)];
    return page?.slice(this.#startOf(index), this.#ends[index]) ?? this.#pending[index % PAGE_STRINGS];
  }

  #startOf(index: number): number {
    return index % PAGE_STRINGS === 0 ? 0 : this.#ends[index - 1]!;
  }
}
