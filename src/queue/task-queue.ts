import type { Turn } from "../job/run-task.js";

/** What takes a queue's entries. It should not throw; an entry whose turn does is run again after a pause. */
export interface Consumer {
  /** How many entries it takes at once. */
  concurrency: number;
  runTask(taskId: string): Promise<Turn>;
  /** Takes data that another program put on the queue. */
  takeMessage(message: unknown): Promise<Turn>;
  /** Told of a fault that the queue gets over by itself. */
  onFault(error: unknown): void;
}

export interface Backlog {
  /** With those that wait for a time or for their children. */
  waiting: number;
  active: number;
}

/**
 * The ids of tasks that are due a turn. An entry may be lost or delivered twice: the records in the state store say
 * what is to be done, and the queue only says who does it and when.
 */
export interface TaskQueue {
  /** An id that is on the queue already, in any state, is left as it is. */
  add(taskIds: string[]): Promise<void>;
  /** Starts to deliver entries, and does with each what its turn says. Call it once at most. */
  consume(consumer: Consumer): void;
  /** On all workers. */
  backlog(): Promise<Backlog>;
  /** Delivers nothing more from the moment it is called, and waits up to `graceMs` for the turns under way. */
  close(graceMs?: number): Promise<void>;
}

/** Keeps an entry whose turn threw. */
export function guarded(turn: Promise<Turn>, consumer: Consumer): Promise<Turn> {
  return turn.catch((error: unknown): Turn => {
    consumer.onFault(error);
    return { next: "again", afterMs: 1000, because: "fault" };
  });
}
