import type { Limits } from "../limits.js";
import type { StateStore } from "./state-store.js";
import type { Storage } from "./storage.js";
import type { Topics } from "./topics.js";

/** Past this, one thread that reads and writes cannot keep the others fed. */
export const MAX_DEFAULT_THREADS = 4;

/** How jobs are run on this machine. None of it changes what a job writes, except the sizes saved in a new plan. */
export interface JobSettings {
  /** The threads that convert one task's blocks, this one included. Default 1. */
  threads?: number;
  /** The transform modules that jobs may name: absolute paths, by name. */
  transforms?: Record<string, string>;
  /** Defaults for a spec's `limits`. */
  limits?: Partial<Limits>;
  /** How long a silent worker keeps a task. Default 30 s. */
  leaseMs?: number;
  /** Attempts in a row that get no further, after which a task fails. Default 8. */
  maxAttempts?: number;
  /** The wait before the second attempt. It doubles with each after, up to a minute. Default 1 s. */
  backoffMs?: number;
  /** The input between checkpoints. Default 64 MiB. */
  checkpointBytes?: number;
  /** Default 1 MiB. */
  blockBytes?: number;
  /** An object of at least twice this is cut into ranges for several workers. By default none is. */
  rangeBytes?: number;
}

/** What a task needs from outside. */
export interface JobContext extends JobSettings {
  storage: Storage;
  state: StateStore;
  /** Called only by a job that has a topic. */
  topics: () => Promise<Topics>;
  /** Asks the task to checkpoint and hand itself back. */
  signal?: AbortSignal;
  /** Read and check everything, and write nothing. */
  dryRun?: boolean;
  /**
   * Someone has just started this job and is waiting. A service that is not there at the start is then more likely
   * misnamed than down, so it is not waited for; and it is no matter how often the job was killed before.
   */
  isAttended?: boolean;
  /** Keeps a claim on each output in the state store, so that an older input's job never replaces a newer one's. */
  claimsOutputs?: boolean;
  /** Called after each block, with this task's totals. */
  onProgress?: (progress: TaskProgress) => void;
}

/** How far a task has got. */
export interface TaskProgress {
  rows: { written: number; rejected: number; filtered: number };
  readBytes: number;
  /** Absent if the input's size is unknown. */
  totalBytes?: number;
}
