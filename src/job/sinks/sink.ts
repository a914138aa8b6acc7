import type { Position } from "../position.js";
import type { Piece } from "../render/renderer.js";

export interface SinkTotals {
  /** For a topic, those that are committed. */
  rows: number;
  bytes: number;
}

/** How far a sink has got. Plain JSON, saved in a checkpoint. */
export interface SinkState extends SinkTotals {
  /** A topic: the rows of input that its last commit covered. */
  mark?: number;
  /** An object: its upload, if it has begun, and the state of its file format. */
  upload?: unknown;
  frame?: unknown;
  /** An object's last bytes, where they are too few for a part. */
  tail?: { base64: string } | { key: string };
}

/**
 * Where one output's pieces go. Call order: `write` and `save` in any mix, `seal`, `commit`; and always `close`.
 * A sink opened from a saved state goes on from there; one opened from a sealed state needs only `commit`.
 */
export interface Sink {
  readonly totals: SinkTotals;
  /** Takes the pieces of the block that ends at `end`. The caller may reuse their bytes once this resolves. */
  write(pieces: readonly Piece[], end: Position): Promise<void>;
  /** Notes what was written before this call, and resolves once that is durable. Writing may go on meanwhile. */
  save(): Promise<SinkState>;
  /** Ends the output and makes all of it durable. */
  seal(): Promise<SinkState>;
  /** Makes an object appear. Repeating it changes nothing. */
  commit(): Promise<void>;
  close(): Promise<void>;
}

export function addPieces(totals: SinkTotals, pieces: readonly Piece[]): SinkTotals {
  return pieces.reduce(
    ({ rows, bytes }, piece) => ({ rows: rows + piece.rows, bytes: bytes + piece.bytes.length }),
    totals,
  );
}
