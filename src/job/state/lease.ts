import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { codeOf, RowmillError } from "../../errors.js";
import type { Progress } from "../progress.js";
import type { RecordFile, Versioned } from "./record-file.js";
import type { Holder, TaskRecord } from "./records.js";

/** A renewal also carries progress, and is how a task learns that it was cancelled. */
const MAX_RENEWAL_MS = 2000;
const PROCESS_STARTED_AT = Math.round(Date.now() - process.uptime() * 1000);

/**
 * The right to work on a task. Every write is a compare-and-set on the last, so once anyone else has written the
 * record, nothing more of this holder's can land. The clock decides only how soon another may try.
 */
export class Lease<Value extends TaskRecord> {
  /** Saved with the next write. */
  progress: Progress | undefined;
  readonly #file: RecordFile<Value>;
  readonly #durationMs: number;
  readonly #owner = randomUUID();
  readonly #aborter = new AbortController();
  #current: Versioned<Value>;
  #turn: Promise<unknown> = Promise.resolve();
  #renewal: NodeJS.Timeout | undefined;

  private constructor(file: RecordFile<Value>, current: Versioned<Value>, durationMs: number) {
    this.#file = file;
    this.#current = current;
    this.#durationMs = durationMs;
  }

  /**
   * Takes a task that nobody holds; undefined if another worker came first.
   * `isStillWanted` is asked at each renewal, and the lease is lost once it says no.
   */
  static async take<Value extends TaskRecord>(
    file: RecordFile<Value>,
    current: { record: Value; version: string | undefined },
    { durationMs, isStillWanted }: { durationMs: number; isStillWanted?: () => Promise<boolean> },
  ): Promise<Lease<Value> | undefined> {
    const lease = new Lease(file, { version: "", record: current.record }, durationMs);
    const { attempts, resumes, checkpoint, startedAt = new Date().toISOString() } = current.record;
    const change = {
      status: "running",
      attempts: attempts + 1,
      resumes: resumes + Number(!!checkpoint),
      startedAt,
      notBefore: undefined,
    } as const;
    const taken = await file.replace(lease.#changed({ ...change, holder: lease.#holder() }), current.version);
    if (!taken) return undefined;
    lease.#current = taken;
    lease.#renewLater(isStillWanted);
    return lease;
  }

  get record(): Value {
    return this.#current.record;
  }

  /** Aborted once the lease is lost or ended, or work under it must stop at once. */
  get signal(): AbortSignal {
    return this.#aborter.signal;
  }

  /** Stops the work and the renewals. The lease can still be ended, and otherwise runs out. */
  abort(reason?: unknown): void {
    clearTimeout(this.#renewal);
    this.#aborter.abort(reason);
  }

  /** Saves a change and renews the lease. When it resolves, the task was still this holder's a moment ago. */
  update(change: Partial<Value> | Partial<TaskRecord> = {}): Promise<void> {
    return this.#write(() => ({ ...change, holder: this.#holder() }));
  }

  /** Saves a change and lets the task go. */
  async end(change: Partial<Value> | Partial<TaskRecord>): Promise<void> {
    clearTimeout(this.#renewal);
    this.#renewal = undefined;
    try {
      await this.#write(() => ({ ...change, holder: undefined }));
    } finally {
      this.abort(leaseLost());
    }
  }

  #write(change: () => Partial<TaskRecord>): Promise<void> {
    const written = this.#turn.then(async () => {
      for (;;) {
        if (this.record.holder?.owner !== this.#owner) throw leaseLost();
        const stored = await this.#file.replace(this.#changed(change()), this.#current.version);
        if (stored) return void (this.#current = stored);
        // The other writer may have been this one, in a write that failed here and yet landed.
        const latest = await this.#file.load();
        if (latest?.record.holder?.owner !== this.#owner) {
          this.abort(leaseLost());
          throw leaseLost();
        }
        this.#current = latest;
      }
    });
    this.#turn = written.catch(() => {});
    return written;
  }

  #changed(change: Partial<TaskRecord>): Value {
    return {
      ...this.record,
      progress: this.progress ?? this.record.progress,
      ...change,
      updatedAt: new Date().toISOString(),
    };
  }

  #holder(): Holder {
    const expiresAt = new Date(Date.now() + this.#durationMs).toISOString();
    return { owner: this.#owner, host: hostname(), pid: process.pid, processStartedAt: PROCESS_STARTED_AT, expiresAt };
  }

  #renewLater(isStillWanted: (() => Promise<boolean>) | undefined): void {
    const renew = async (): Promise<void> => {
      try {
        await this.update();
        if (isStillWanted && !(await isStillWanted())) this.abort(leaseLost());
      } catch {
        // The next renewal may get through. If the lease was lost, the signal has said so.
      }
      if (this.#renewal && !this.signal.aborted) this.#renewLater(isStillWanted);
    };
    this.#renewal = setTimeout(() => void renew(), Math.min(this.#durationMs / 3, MAX_RENEWAL_MS));
  }
}

function leaseLost(): RowmillError {
  return new RowmillError("lease_lost", "The task was cancelled, or another worker has taken it over.", {
    outcome: "retry",
  });
}

/** How long until a task is free. A holder on this machine whose process has gone is not waited for. */
export function heldForMs(holder: Holder | undefined): number {
  if (!holder || (holder.host === hostname() && hasExited(holder))) return 0;
  return Math.max(0, Date.parse(holder.expiresAt) - Date.now());
}

function hasExited({ pid, processStartedAt }: Holder): boolean {
  // In a container each new process has the same id as the last.
  if (pid === process.pid) return Math.abs(processStartedAt - PROCESS_STARTED_AT) > 100;
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}
