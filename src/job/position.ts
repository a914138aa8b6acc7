/** A place between two rows of an input, from which reading can go on. */
export interface Position {
  /** An offset in the stored object where decoding can restart. */
  offsetBytes: number;
  /** The decoded bytes to pass over from there. */
  skipBytes: number;
  /** The line that comes next, from 1. It orders the positions of one input. */
  line: number;
  /** The number of the row that comes next, from 1. The header and blank lines are not rows. */
  row: number;
}
