import { allSettled } from "../stream/waits.js";
import { convertBlocks } from "./convert/convert-blocks.js";
import type { Block } from "./input/block.js";
import { readBlocks } from "./input/read-blocks.js";
import type { Source } from "./input/source.js";
import type { Range } from "./ranges/survey.js";
import type { Task } from "./sinks/open-sinks.js";
import type { Sink, SinkState } from "./sinks/sink.js";
import type { Checkpoint } from "./state/records.js";
import { Tails } from "./state/tails.js";
import { addTallies, emptyTally, type Tally } from "./tally.js";

const CHECKPOINT_BYTES = 64 << 20;
/** A checkpoint saves up to a part, and parts grow with the output. So checkpoints thin out to one in this many. */
const MAX_CHECKPOINTS_SO_FAR = 100;

export type Reached = Pick<Checkpoint, "position" | "tally">;

/**
 * Moves a range's rows from the source to the sinks, from the task's checkpoint on, and says how far it got.
 * It stops early once `isEnough`.
 */
export async function pump(
  task: Task,
  source: Source,
  range: Range,
  sinks: Sink[],
  isEnough: (tally: Tally) => boolean,
): Promise<Reached> {
  const { job, lease, context } = task;
  const { threads = 1, transforms, signal } = context;
  let reached: Reached = lease.record.checkpoint ?? { position: range.start, tally: emptyTally() };
  const checkpoints = new Checkpoints(task, sinks, reached);
  const totalBytes = job.source.sizeBytes && (range.endBytes ?? job.source.sizeBytes) - range.start.offsetBytes;

  function report(): void {
    const readBytes = Math.max(source.reachedBytes, reached.position.offsetBytes) - range.start.offsetBytes;
    const { written, rejected, filtered } = reached.tally;
    lease.progress = { tally: reached.tally, readBytes, outputs: sinks.map((sink) => sink.totals) };
    context.onProgress?.({ rows: { written, rejected, filtered }, readBytes, totalBytes });
  }

  let endRow: number | undefined;
  async function* blocks(): AsyncGenerator<Block> {
    for await (const block of readBlocks(source, job.plan, reached.position, range.endBytes)) {
      if (block.isLast) endRow = block.end.row;
      yield block;
    }
  }

  source.stopRewinding();
  const setup = { plan: job.plan, transforms, rowsDone: reached.tally.emitted };
  let isBetweenBlocks = true;
  try {
    for await (const { pieces, tally, end } of convertBlocks(blocks(), setup, {
      threads,
      expectedBytes: totalBytes ?? 0,
    })) {
      isBetweenBlocks = false;
      await allSettled(sinks.map((sink, index) => sink.write(pieces[index]!, end)));
      reached = { position: end, tally: addTallies(reached.tally, tally) };
      report();
      // No checkpoint follows the last block: going on from there would read further, or count the input's end twice.
      if (isEnough(reached.tally)) break;
      if (end.row === endRow) continue;
      await checkpoints.saveIfDue(reached);
      isBetweenBlocks = true;
      lease.signal.throwIfAborted();
      signal?.throwIfAborted();
    }
    await checkpoints.settled();
    return reached;
  } catch (error) {
    // When it is the source that failed, or the task is being handed back, the sinks are sound and worth saving.
    await checkpoints
      .settled()
      .then(() => (isBetweenBlocks ? checkpoints.save(reached) : undefined))
      .catch(() => {});
    report();
    throw error;
  }
}

/** Saves a checkpoint whose sinks' states are durable already, and frees what only the last one needed. */
export async function saveCheckpoint({ job, lease, context }: Task, checkpoint: Checkpoint): Promise<void> {
  const before = lease.record.checkpoint?.sinks ?? [];
  if (lease.progress)
    lease.progress = { ...lease.progress, outputs: checkpoint.sinks.map(({ rows, bytes }) => ({ rows, bytes })) };
  await lease.update({ checkpoint, attempts: 1, error: undefined });
  await new Tails(context.state, job.id).removeReplaced(before, checkpoint.sinks);
}

/** Takes checkpoints behind the writing, one at a time. */
class Checkpoints {
  readonly #task: Task;
  readonly #sinks: Sink[];
  #savedRow: number;
  #blocks = 0;
  #savedBlocks = 0;
  #saving: Promise<void> = Promise.resolve();

  constructor(task: Task, sinks: Sink[], { position }: Reached) {
    this.#task = task;
    this.#sinks = sinks;
    this.#savedRow = position.row;
  }

  /** Call it after each block. It waits only if the last checkpoint is still under way when the next is due. */
  async saveIfDue(reached: Reached): Promise<void> {
    const { checkpointBytes = CHECKPOINT_BYTES } = this.#task.context;
    const blocksBetween = Math.max(
      checkpointBytes / this.#task.job.plan.blockBytes,
      this.#blocks / MAX_CHECKPOINTS_SO_FAR,
    );
    if (++this.#blocks - this.#savedBlocks < blocksBetween) return;
    await this.#saving;
    this.#savedBlocks = this.#blocks;
    this.#saving = this.save(reached);
    this.#saving.catch(() => {});
  }

  /** The sinks first, then the record: a checkpoint never names what is not yet durable. */
  async save({ position, tally }: Reached): Promise<void> {
    if (position.row === this.#savedRow) return;
    const sinks: SinkState[] = await allSettled(this.#sinks.map((sink) => sink.save()));
    await saveCheckpoint(this.#task, { position, tally, sinks, sealed: false });
    this.#savedRow = position.row;
  }

  settled(): Promise<void> {
    return this.#saving;
  }
}
