// Taking and dropping a prefix that may end inside a chunk, for bytes and for text alike.
import { giveBack } from "./cursor.js";
import type { Source } from "./types.js";

/** Finds the end of a prefix as chunks go by. */
export interface Prefix<Chunk> {
  /** Splits the next chunk into what is inside the prefix and what comes after. */
  split(chunk: Chunk): [inside: Chunk, after: Chunk];
  /** Whether the prefix is known to be over, with no need to see another chunk. */
  isOver?(): boolean;
}

export async function* takePrefix<Chunk extends { length: number }>(
  source: Source<Chunk>,
  prefix: Prefix<Chunk>,
): Source<Chunk> {
  if (prefix.isOver?.()) return;
  let leftover: Chunk | undefined;
  try {
    for await (const chunk of source) {
      const [inside, after] = prefix.split(chunk);
      if (after.length > 0) leftover = after;
      if (inside.length > 0) yield inside;
      if (leftover || prefix.isOver?.()) return;
    }
  } finally {
    if (leftover) giveBack(source, leftover);
  }
}

export async function* dropPrefix<Chunk extends { length: number }>(
  source: Source<Chunk>,
  prefix: Prefix<Chunk>,
): Source<Chunk> {
  let isDropping = true;
  for await (const chunk of source) {
    const after: Chunk = isDropping ? prefix.split(chunk)[1] : chunk;
    if (after.length === 0) continue;
    isDropping = false;
    yield after;
  }
}
