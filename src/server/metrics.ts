import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Report } from "../job/report.js";
import type { WorkerEvent } from "../worker/control.js";

const OUTCOMES = ["written", "rejected", "filtered"] as const;
const ENDINGS = ["done", "failed", "cancelled"] as const;
const BUCKETS_SECONDS = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120, 600, 3600];

/** One worker's counts. Every label's values are fixed here, so no user's text can become a series. */
export class Metrics {
  readonly #registry = new Registry();
  readonly contentType = this.#registry.contentType;

  readonly #rows = this.#counter("rowmill_rows_total", "Rows read, by what became of them.", "outcome", OUTCOMES);
  readonly #readBytes = this.#counter("rowmill_read_bytes_total", "Bytes of input read.");
  readonly #writtenBytes = this.#counter("rowmill_written_bytes_total", "Bytes of output of jobs that are done.");
  readonly #jobs = this.#counter("rowmill_jobs_total", "Jobs that ended, by status.", "status", ENDINGS);
  readonly #resumes = this.#counter("rowmill_resumes_total", "Tasks that went on from a checkpoint.");
  readonly #retries = this.#counter("rowmill_retries_total", "Attempts that failed and will be made again.");
  readonly #setAside = this.#counter("rowmill_set_aside_total", "Messages that could not become jobs.");
  readonly #duration = this.#histogram("rowmill_job_duration_seconds", "From start to end, of jobs that are done.");
  readonly #wait = this.#histogram("rowmill_job_wait_seconds", "From being stored to starting, of jobs that are done.");
  readonly #backlog = this.#gauge("rowmill_backlog_tasks", "Tasks in the queue, on all workers.", ["state"]);
  // prom-client's default metrics start monitors that cannot be stopped, and would outlive the server.
  readonly #memory = this.#gauge("process_resident_memory_bytes", "Resident memory of the process.");
  readonly #cpu = this.#counter("process_cpu_seconds_total", "User and system CPU time of the process.");

  count(event: WorkerEvent): void {
    switch (event.kind) {
      case "progress":
        // A counter throws on a negative step, and that must never reach the job.
        for (const outcome of OUTCOMES) this.#rows.inc({ outcome }, Math.max(0, event[outcome]));
        return this.#readBytes.inc(Math.max(0, event.readBytes));
      case "resumed":
        return this.#resumes.inc();
      case "retried":
        return this.#retries.inc();
      case "setAside":
        return this.#setAside.inc();
      case "ended":
        return this.#ended(event.report);
    }
  }

  /** A backlog that is not known has no samples, since a zero would tell an autoscaler that there is no work. */
  text(backlog: { waiting: number; active: number } | undefined): Promise<string> {
    this.#backlog.reset();
    if (backlog) for (const state of ["waiting", "active"] as const) this.#backlog.set({ state }, backlog[state]);
    this.#memory.set(process.memoryUsage.rss());
    const { user, system } = process.cpuUsage();
    this.#cpu.reset();
    this.#cpu.inc((user + system) / 1e6);
    return this.#registry.metrics();
  }

  #ended({ status, bytes, createdAt, startedAt, finishedAt }: Report): void {
    this.#jobs.inc({ status });
    if (status !== "done") return;
    this.#writtenBytes.inc(bytes.written);
    if (!startedAt || !finishedAt) return;
    this.#wait.observe(secondsBetween(createdAt, startedAt));
    this.#duration.observe(secondsBetween(startedAt, finishedAt));
  }

  #counter(name: string, help: string, label?: string, values: readonly string[] = []): Counter {
    const counter = new Counter({ name, help, labelNames: label ? [label] : [], registers: [this.#registry] });
    // A series that starts at zero shows its first event as a rise.
    for (const value of values) counter.labels(value).inc(0);
    return counter;
  }

  #gauge(name: string, help: string, labelNames: string[] = []): Gauge {
    return new Gauge({ name, help, labelNames, registers: [this.#registry] });
  }

  #histogram(name: string, help: string): Histogram {
    return new Histogram({ name, help, buckets: BUCKETS_SECONDS, registers: [this.#registry] });
  }
}

/** Never negative, though the two times may come from different machines' clocks. */
function secondsBetween(from: string, to: string): number {
  return Math.max(0, Date.parse(to) - Date.parse(from)) / 1000;
}
