import type { SinkTotals } from "./sinks/sink.js";
import { addTallies, emptyTally, type Tally } from "./tally.js";

/** The latest word from a task. It may be ahead of the checkpoint, and is only for reports. */
export interface Progress {
  tally: Tally;
  readBytes: number;
  outputs: SinkTotals[];
}

/** That of a job, from that of its ranges in order. */
export function addProgress(ranges: Progress[]): Progress {
  const add = (sum: Progress, range: Progress): Progress => ({
    tally: addTallies(sum.tally, range.tally),
    readBytes: sum.readBytes + range.readBytes,
    outputs: range.outputs.map(({ rows, bytes }, index) => ({
      rows: rows + (sum.outputs[index]?.rows ?? 0),
      bytes: bytes + (sum.outputs[index]?.bytes ?? 0),
    })),
  });
  return ranges.reduce(add, { tally: emptyTally(), readBytes: 0, outputs: [] });
}
