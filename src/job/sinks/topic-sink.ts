import type { Position } from "../position.js";
import type { Piece } from "../render/renderer.js";
import type { TopicWriter } from "../topics.js";
import { addPieces, type Sink, type SinkState, type SinkTotals } from "./sink.js";

/** An open transaction holds back every `read_committed` consumer of its partitions. */
const COMMIT_AFTER_MS = 2000;

/**
 * A topic. Its position is committed with the rows, so it may be ahead of the task's checkpoint, and then it passes
 * over the blocks that it has. Its writer is opened with the first rows.
 */
export class TopicSink implements Sink {
  totals: SinkTotals;
  readonly #openWriter: () => Promise<TopicWriter>;
  #writer: TopicWriter | undefined;
  #committedMark: number;
  #open: (SinkTotals & { mark: number }) | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** Writes and commits take turns, and all fail once one has. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(openWriter: () => Promise<TopicWriter>, { rows, bytes, mark = 0 }: SinkState) {
    this.#openWriter = openWriter;
    this.totals = { rows, bytes };
    this.#committedMark = mark;
  }

  write(pieces: readonly Piece[], end: Position): Promise<void> {
    return this.#inTurn(async () => {
      if (pieces.length === 0) return;
      const writer = (this.#writer ??= await this.#openWriter());
      const mark = end.row - 1;
      if (mark <= writer.committedMark) {
        this.totals = addPieces(this.totals, pieces);
        this.#committedMark = mark;
        return;
      }
      await writer.write(pieces.map(({ part, rows, bytes }) => ({ partition: part, count: rows, bytes })));
      this.#open = { ...addPieces(this.#open ?? this.totals, pieces), mark };
      // A failure here is met by the next call.
      this.#timer ??= setTimeout(() => void this.save().catch(() => {}), COMMIT_AFTER_MS);
    });
  }

  save(): Promise<SinkState> {
    return this.#inTurn(async () => {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      if (this.#open) {
        const { mark, ...totals } = this.#open;
        await this.#writer!.commit(mark);
        [this.totals, this.#committedMark, this.#open] = [totals, mark, undefined];
      }
      return { ...this.totals, mark: this.#committedMark };
    });
  }

  seal(): Promise<SinkState> {
    return this.save();
  }

  async commit(): Promise<void> {}

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    await this.#writer?.close();
  }

  #inTurn<Result>(step: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(step);
    this.#turn = result;
    return result;
  }
}
