import type { TaskQueue } from "../queue/task-queue.js";
import type { Log } from "../triggers/intake.js";
import type { Settings } from "./config/settings.js";
import type { WorkerEvent } from "./control.js";
import type { SetAsideMessages } from "./set-aside.js";
import type { Stores } from "./stores.js";
import type { Notice } from "./submission.js";

/** What the pieces of a running worker share, on its main thread. */
export interface Parts {
  settings: Settings;
  stores: Stores;
  queue: TaskQueue;
  setAside: SetAsideMessages;
  log: Log;
  /** Logs a service's fault that the worker will get over. */
  onFault: (error: unknown, fields?: object) => void;
  emit: (event: WorkerEvent) => void;
  /** Tells any `submit --wait` about a job, if there is a Redis to tell it through. It never rejects. */
  post: (jobId: string, notice: Notice) => Promise<void>;
}
