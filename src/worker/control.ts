import type { Report } from "../job/report.js";
import type { Submitted } from "../triggers/intake.js";

/** A message that could not become a job. */
export interface SetAside {
  at: string;
  trigger: string;
  reason: string;
  /** Cut short if it is long. */
  message: string;
}

/** What this worker has just done, for metrics. Counts are since the last event. */
export type WorkerEvent =
  | { kind: "progress"; written: number; rejected: number; filtered: number; readBytes: number }
  | { kind: "resumed" }
  | { kind: "retried" }
  | { kind: "setAside" }
  | { kind: "ended"; report: Report };

/** Jobs as an operator sees them, on whichever machine they run. An unknown id is `job_missing`. */
export interface JobControl {
  /** As `Intake.submit`. */
  submit(message: unknown): Promise<Submitted>;
  /** The last changed first. */
  list(limit: number): Promise<Report[]>;
  report(id: string): Promise<Report>;
  cancel(id: string): Promise<Report>;
  retry(id: string): Promise<Report>;
}

/** What the HTTP server needs of a running worker. */
export interface WorkerControl {
  readonly jobs: JobControl;
  /** The last first. */
  setAside(limit: number): Promise<SetAside[]>;
  /** Why it cannot take work now; empty if it can. */
  problems(): Promise<string[]>;
  /** The tasks in the queue, on all workers. */
  backlog(): Promise<{ waiting: number; active: number }>;
  listen(listener: (event: WorkerEvent) => void): void;
  /** Takes the body of a webhook: a bucket event or a job spec. Absent unless the config has that trigger. */
  readonly takeWebhook?: (body: string) => Promise<void>;
  /** Stores and queues a job that the server itself made for a dropped file, whatever the allow lists say. */
  submitTrusted(spec: unknown): Promise<Submitted>;
  /** Whether it runs on a local state folder and the in-process queue. */
  readonly isEmbedded: boolean;
}
