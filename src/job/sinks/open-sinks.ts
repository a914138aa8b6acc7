import type { JobContext } from "../context.js";
import { outputNames } from "../plan/plan.js";
import type { Lease } from "../state/lease.js";
import type { PlannedJob, TaskRecord } from "../state/records.js";
import { Tails } from "../state/tails.js";
import type { TopicWriter } from "../topics.js";
import type { Destination, TopicDestination } from "./destinations.js";
import { openFrame } from "./frames.js";
import { ObjectSink } from "./object-sink.js";
import { PlainSink } from "./plain-sink.js";
import type { Sink, SinkState } from "./sink.js";
import { TopicSink } from "./topic-sink.js";

const MANIFEST = { format: "ndjson", gzip: false, largeNumbersAsStrings: false } as const;

/** A task at work: its job, its lease, and what it has from outside. */
export interface Task {
  job: PlannedJob;
  lease: Lease<TaskRecord>;
  context: JobContext;
}

/** Opens a sink for each destination, from its saved state if it has one, and closes them all after `use`. */
export async function withSinks<Result>(
  task: Task,
  destinations: Destination[],
  states: SinkState[] | undefined,
  use: (sinks: Sink[]) => Promise<Result>,
): Promise<Result> {
  const sinks: Sink[] = [];
  try {
    for (const [index, destination] of destinations.entries()) {
      sinks.push(await openSink(task, destination, states?.[index] ?? { rows: 0, bytes: 0 }));
    }
    return await use(sinks);
  } finally {
    await Promise.allSettled(sinks.map((sink) => sink.close()));
  }
}

async function openSink(task: Task, destination: Destination, state: SinkState): Promise<Sink> {
  const { job, lease, context } = task;
  if (destination.kind === "standardError") return new PlainSink(state, context.dryRun ? undefined : process.stderr);
  if (destination.kind === "topic") {
    return context.dryRun ? new PlainSink(state) : new TopicSink(() => openWriter(task, destination, state), state);
  }
  const { output, target, role, onlyIfRows } = destination;
  const frame = await openFrame(role === "manifest" ? MANIFEST : output, {
    names: outputNames(job.plan),
    bare: role === "piece",
    state: state.frame,
  });
  if (context.dryRun) return new PlainSink(state);
  const tails = new Tails(context.state, job.id);
  return ObjectSink.open(
    {
      frame,
      tails,
      name: target.token,
      onlyIfRows,
      openUpload: (saved) => context.storage.upload(target, saved, lease.signal),
    },
    state,
  );
}

async function openWriter(
  { job, lease, context }: Task,
  { target, onlyIfRows }: TopicDestination,
  { mark = 0 }: SinkState,
): Promise<TopicWriter> {
  const topics = await context.topics();
  if (onlyIfRows) await topics.describe(target.topic, { create: true }, lease.signal);
  const writer = await topics.open(target, { mark, since: new Date(job.plannedAt) }, lease.signal);
  try {
    // The last to open a writer fences the others, whoever that is. So a stale worker must stop here, having sent nothing.
    await lease.update();
    return writer;
  } catch (error) {
    await writer.close();
    throw error;
  }
}
