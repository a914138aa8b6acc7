import type { Table } from "../../kernel/table.js";
import type { Block } from "../input/block.js";
import type { Problem, Tally } from "../tally.js";

/** Rendered rows on their way to a sink. */
export interface Piece {
  bytes: Uint8Array;
  rows: number;
  /** The partition or the sheet that they are for. */
  part: number;
  /** Of the bytes before they were deflated, if they were. */
  crc32?: number;
  plainBytes?: number;
}

/** How the kernel finds each column among a scanned row's fields, of which there must be `minFields`. */
export interface Fields {
  fills: number;
  minFields: number;
}

export type Refuse = (row: number, problem: Problem) => void;

/**
 * Renders one output's rows. Call order for each block: `screen` and `render` for each batch, then `finish`.
 * Every output screens a batch before any renders it, so that all get the same rows.
 */
export interface Renderer {
  /** Refuses the rows that this output cannot hold. */
  screen?(table: Table, refuse: Refuse): void;
  render(table: Table, spool: Spool, tally: Tally, block: Block): void;
  /** Tries the kernel's shortcut on a table that has scanned rows and no cells yet. If false, nothing was rendered. */
  renderDirectly?(table: Table, fields: Fields, spool: Spool): boolean;
  /** The block's pieces. They may be views of the spool's buffer. It may wait only after it is done with the kernel. */
  finish(spool: Spool, block: Block): Piece[] | Promise<Piece[]>;
}

/** Gathers one output's bytes for one block. Its buffer is reused, since a fresh one costs a page fault every 4 kB. */
export class Spool {
  #bytes: Uint8Array<ArrayBuffer>;
  #usedBytes = 0;
  #cuts: { endBytes: number; rows: number; part: number }[] = [];

  constructor(buffer = new ArrayBuffer(0)) {
    this.#bytes = new Uint8Array(buffer);
  }

  get buffer(): ArrayBuffer {
    return this.#bytes.buffer;
  }

  /** Adds to the last piece if that is for the same part, unless `apart`. */
  add(bytes: Uint8Array, rows: number, part = 0, apart = false): void {
    if (rows === 0) return;
    const endBytes = this.#usedBytes + bytes.length;
    if (endBytes > this.#bytes.length) {
      const larger = new Uint8Array(Buffer.allocUnsafeSlow(endBytes * 4).buffer);
      larger.set(this.#bytes.subarray(0, this.#usedBytes));
      this.#bytes = larger;
    }
    this.#bytes.set(bytes, this.#usedBytes);
    this.#usedBytes = endBytes;
    const joined = !apart && this.#cuts.at(-1)?.part === part ? this.#cuts.pop() : undefined;
    this.#cuts.push({ endBytes, rows: rows + (joined?.rows ?? 0), part });
  }

  pieces(): Piece[] {
    return this.#cuts.map(({ endBytes, rows, part }, index) => ({
      bytes: this.#bytes.subarray(this.#cuts[index - 1]?.endBytes ?? 0, endBytes),
      rows,
      part,
    }));
  }
}

/** Deflates each piece alone, on the thread pool, so that a checkpoint can fall between any two. */
export async function deflated(pieces: Piece[], level: number): Promise<Piece[]> {
  const { deflatePiece } = await import("../../archive/deflate-piece.js");
  return Promise.all(pieces.map(async (piece) => ({ ...piece, ...(await deflatePiece(piece.bytes, level)) })));
}

export const GZIP_LEVEL = 4;
