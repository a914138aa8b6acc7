import type { Piece } from "../render/renderer.js";
import { addPieces, type Sink, type SinkState, type SinkTotals } from "./sink.js";

/** A sink with nothing to make durable: it counts pieces, and passes them to a stream if it has one. */
export class PlainSink implements Sink {
  totals: SinkTotals;
  readonly #stream: NodeJS.WritableStream | undefined;

  constructor({ rows, bytes }: SinkTotals, stream?: NodeJS.WritableStream) {
    this.totals = { rows, bytes };
    this.#stream = stream;
  }

  async write(pieces: readonly Piece[]): Promise<void> {
    this.totals = addPieces(this.totals, pieces);
    const stream = this.#stream;
    if (stream) for (const { bytes } of pieces) await new Promise((resolve) => stream.write(bytes, resolve));
  }

  save(): Promise<SinkState> {
    return Promise.resolve(this.totals);
  }

  seal(): Promise<SinkState> {
    return this.save();
  }

  async commit(): Promise<void> {}

  async close(): Promise<void> {}
}
