import { Cursor } from "./cursor.js";
import { takeWhile } from "./pipes.js";
import { drain } from "./sinks.js";
import type { Pipe, Source } from "./types.js";

/** A marker among items that says "pass on what you hold now". `batch` and `rebuffer` obey it and remove it. */
export const FLUSH: unique symbol = Symbol("flush");

/** The type of `FLUSH`. */
export type Flush = typeof FLUSH;

/** Runs `pipe` afresh on each stretch of items between flush markers, and passes the markers on. */
export function betweenFlushes<In, Out>(pipe: Pipe<In, Out>): Pipe<In | Flush, Out | Flush> {
  const untilFlush = takeWhile<In | Flush>((item) => item !== FLUSH);
  return async function* (source) {
    const cursor = new Cursor(source);
    try {
      for (let ahead = await cursor.peek(); !ahead.done; ahead = await cursor.peek()) {
        if (ahead.value === FLUSH) {
          await cursor.next();
          yield FLUSH;
        } else {
          yield* pipe(untilFlush(cursor) as Source<In>);
          await drain()(untilFlush(cursor));
        }
      }
    } finally {
      await cursor.close();
    }
  };
}
