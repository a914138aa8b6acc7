import { RowmillError } from "../errors.js";

/** Output, valid until the next piece is pulled, and how much input has been used up to its end. */
export interface InflatedPiece {
  bytes: Uint8Array;
  consumedBytes: number;
}

/** Decodes one format in bounded pieces. It lets the source's errors through, and closes the source when it stops. */
export type Inflater = (source: AsyncIterable<Uint8Array>) => AsyncIterable<InflatedPiece>;

export const CUT_SHORT = "it ends too soon";

export function corruptInput(format: string, reason: string, cause?: unknown): RowmillError {
  return new RowmillError(
    "corrupt_input",
    `The ${format} data is damaged: ${reason}. Upload or compress the file again.`,
    { cause },
  );
}
