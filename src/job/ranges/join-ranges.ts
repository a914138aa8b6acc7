import { codeOf, type Warning } from "../../errors.js";
import { outputNames } from "../plan/plan.js";
import { addProgress } from "../progress.js";
import { commit, commitUnlessSuperseded, enforceThreshold, seal } from "../publish.js";
import { judgeRejects } from "../reject-threshold.js";
import { destinationsOf, type ObjectDestination } from "../sinks/destinations.js";
import { ObjectSink } from "../sinks/object-sink.js";
import { type Task, withSinks } from "../sinks/open-sinks.js";
import type { Sink } from "../sinks/sink.js";
import type { TaskRecord } from "../state/records.js";
import { rangeLost, reopenRange, type Share, sharesOf } from "./shares.js";

/** Makes one job of finished ranges: one threshold, and for each output one object, or its parts and a manifest. */
export function joinRanges(task: Task, ranges: TaskRecord[]): Promise<Warning[]> {
  const { job, lease } = task;
  const destinations = destinationsOf(job);
  const progress = addProgress(ranges.map((range) => range.progress!));
  const reached = { position: ranges.at(-1)!.checkpoint!.position, tally: progress.tally };
  const shares = sharesOf(job, ranges);
  const sharesIn = (output: number): Share[] => shares.filter((share) => share.output === output);

  lease.progress = progress;
  return withSinks(task, destinations, job.checkpoint?.sinks, async (sinks) => {
    if (!job.checkpoint?.sealed) {
      const willFail = judgeRejects(progress.tally, job.spec) !== undefined;
      try {
        for (const [output, sink] of sinks.entries()) {
          if (!willFail || sink === sinks.at(-1)) await gather(task, sink, sharesIn(output));
        }
        await enforceThreshold(task, sinks, reached);
        await seal(task, sinks, reached);
      } catch (error) {
        // It is a piece that changed, not the job's input.
        throw codeOf(error) === "source_changed" ? rangeLost() : error;
      }
    }
    // A manifest appears only after its parts.
    await commitParts(task, shares);
    const states = lease.record.checkpoint!.sinks;
    const isStitched = (output: number): boolean =>
      (destinations[output] as Partial<ObjectDestination>).role === "whole";
    lease.progress = {
      ...progress,
      outputs: progress.outputs.map((sum, output) =>
        isStitched(output) ? { ...sum, bytes: states[output]!.bytes } : sum,
      ),
    };
    return commit(task, destinations, sinks);
  });
}

/** Stitches pieces into the sink, or writes the manifest of parts to it. */
async function gather({ job, lease, context }: Task, sink: Sink, shares: Share[]): Promise<void> {
  if (!(sink instanceof ObjectSink)) return;
  if (shares[0]?.destination.role === "part") {
    const parts = shares.map(({ destination, state: { rows, bytes } }) => ({
      address: destination.target.address,
      rows,
      bytes,
    }));
    const manifest = {
      version: 1,
      job: job.id,
      format: shares[0].destination.output.format,
      columns: outputNames(job.plan),
      parts,
    };
    return sink.write([{ bytes: Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`), rows: 0, part: 0 }]);
  }
  for (const { range, destination, state } of shares) {
    context.signal?.throwIfAborted();
    lease.signal.throwIfAborted();
    const piece = await context.storage.stat(destination.target.address, lease.signal);
    if (piece?.sizeBytes !== state.bytes) throw rangeLost(range);
    await sink.append(piece, state);
  }
}

/** If the parts are superseded then so is their manifest, and its warning speaks for them all. */
async function commitParts(task: Task, shares: Share[]): Promise<void> {
  const { lease, context } = task;
  for (const { range, destination, state } of shares) {
    if (destination.role !== "part") continue;
    try {
      await commitUnlessSuperseded(task, destination.target, state.upload, async () => {
        const upload = await context.storage.upload(destination.target, { state: state.upload }, lease.signal);
        await upload.commit().finally(() => upload.close());
      });
    } catch (error) {
      // Some losses show only now, such as a part that S3 finds changed.
      if (codeOf(error) === "upload_lost") await reopenRange(task, range);
      throw error;
    }
  }
}
