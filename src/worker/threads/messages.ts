import type { Report } from "../../job/report.js";
import type { Turn } from "../../job/run-task.js";
import type { JobRecord } from "../../job/state/records.js";
import type { Settings } from "../config/settings.js";
import type { WorkerEvent } from "../control.js";

export type ThreadSettings = Pick<Settings, "stateAddress" | "storage" | "policy" | "kafka" | "job">;

export type ThreadRequest = { taskId: string; threads: number } | "stop";

/** What came of one turn at a task. */
export type TurnResult =
  | { kind: "turn"; turn: Turn }
  /** The job has ended, and is still on the open list. */
  | { kind: "ended"; record: JobRecord; report: Report }
  /** There is no such job for workers. */
  | { kind: "unknown" }
  /** Its record could not be read or written, or its thread died. */
  | { kind: "fault"; code: string; message: string; isLasting: boolean };

export type ThreadReply = "alive" | { event: WorkerEvent } | { result: TurnResult };
