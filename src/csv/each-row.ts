import { END } from "../stream/types.js";

/** The rows of batches one by one. A generator would take several turns of the microtask queue for each; this takes one. */
export function eachRow<Row>(batches: AsyncGenerator<Row[]>): AsyncIterator<Row> {
  let rows: Row[] = [];
  let at = 0;
  let isClosed = false;
  let refilling: Promise<unknown> | undefined;

  async function refill(): Promise<IteratorResult<Row>> {
    try {
      const step = await batches.next();
      if (step.done || isClosed) return END;
      rows = step.value;
      at = 1;
      return { done: false, value: rows[0]! };
    } finally {
      refilling = undefined;
    }
  }

  function next(): Promise<IteratorResult<Row>> {
    if (refilling) return refilling.then(next, next);
    if (at < rows.length) return Promise.resolve({ done: false, value: rows[at++]! });
    return (refilling = refill());
  }

  return {
    next,
    async return() {
      isClosed = true;
      rows = [];
      await batches.return(undefined);
      return END;
    },
  };
}
